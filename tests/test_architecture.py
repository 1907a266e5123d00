"""Imports point one way, only the engine looks inside a rule, and no view names an aim."""

import ast
import re
from pathlib import Path

import pytest

SOURCE = Path(__file__).resolve().parents[1] / "src" / "boombust"


def text_of(folder):
    paths = [*(SOURCE / folder).rglob("*.py"), *(SOURCE / folder).rglob("*.html")]
    assert paths
    return "".join(path.read_text("utf-8") for path in paths)


def imports_among(package):
    """Each module, with those that it imports anywhere: in a function, or only for its types."""
    paths = {}
    for path in package.rglob("*.py"):
        parts = path.relative_to(package.parent).with_suffix("").parts
        paths[".".join(parts).removesuffix(".__init__")] = path
    found = {name: set() for name in paths}
    for name, path in paths.items():
        folders = path.relative_to(package.parent).parts[:-1]
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                found[name] |= {each.name for each in node.names}
            elif isinstance(node, ast.ImportFrom):
                above = folders[: len(folders) + 1 - node.level] if node.level else ()
                source = ".".join(filter(None, (*above, node.module)))
                members = (f"{source}.{each.name}" for each in node.names)
                found[name] |= {member if member in paths else source for member in members}
    return {name: imported & paths.keys() for name, imported in found.items()}


def circles(imports):
    """Each group of modules that all lead to one another."""
    reached = {}
    for name, direct in imports.items():
        seen, waiting = set(), set(direct)
        while waiting:
            seen |= waiting
            waiting = {each for module in waiting for each in imports[module]} - seen
        reached[name] = seen
    groups = {frozenset(b for b in reached[a] if a in reached[b]) for a in imports}
    return sorted(sorted(group) for group in groups if group)


def test_no_imports_form_a_circle():
    assert circles(imports_among(SOURCE)) == []


def test_a_hidden_circle_is_found(tmp_path):
    (package := tmp_path / "p").mkdir()
    (package / "__init__.py").write_text("")
    (package / "a.py").write_text("def late():\n    from p import b")
    (package / "b.py").write_text("if TYPE_CHECKING:\n    from .c import C")
    (package / "c.py").write_text("import p.a")
    (package / "d.py").write_text("import p.a")
    assert circles(imports_among(package)) == [["p.a", "p.b", "p.c"]]


def test_no_folder_imports_a_later_one():
    order = ["plan", "aims", "answer", "report", "storage"]
    order += [f"advice.{x}" for x in ("candidates", "checks", "decision", "explanation", "batch")]

    def layer(module):
        return [n for n, name in enumerate(order) if f"{module}.".startswith(f"boombust.{name}.")]

    pairs = [(a, b) for a, imported in imports_among(SOURCE).items() for b in imported]
    assert [(a, b) for a, b in pairs if layer(a) and layer(b) > layer(a)] == []


@pytest.mark.parametrize("folder", ["plan", "answer", "report", "storage", "app", "cli"])
def test_a_rule_is_asked_only_through_its_declared_interface(folder):
    assert re.findall(r"\b(?:rule|member)\._[a-z]\w*", text_of(folder)) == []


@pytest.mark.parametrize("folder", ["answer", "report", "storage"])
def test_no_view_names_an_aim(folder):
    naming = r"""(?i)harvest["']|steady|FewerEvents|\bHARVEST\b(?![ .])|(?:if|not) \S*goal\.aim\b"""
    assert re.findall(naming, text_of(folder).replace("adaptive harvest", "")) == []


def test_the_app_does_not_import_the_command_line():
    assert "boombust.cli" not in text_of("app")
