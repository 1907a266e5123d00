"""Imports point one way, and only the engine looks inside a rule."""

import re
from pathlib import Path

import pytest

SOURCE = Path(__file__).resolve().parents[1] / "src" / "boombust"
# Each may import only from those before it.
ORDER = [
    "plan", "report", "storage", "advice/candidates", "advice/checks", "advice/decision",
    "advice/explanation", "advice/batch",
]  # fmt: skip


def text_of(folder):
    return "".join(path.read_text("utf-8") for path in (SOURCE / folder).rglob("*.py"))


@pytest.mark.parametrize("folder", ORDER[:-1])
def test_no_folder_imports_a_later_one(folder):
    text, later = text_of(folder), ORDER[ORDER.index(folder) + 1 :]
    assert text
    assert [name for name in later if f"from boombust.{name.replace('/', '.')}" in text] == []


@pytest.mark.parametrize("folder", ["plan", "report", "storage", "app", "cli"])
def test_a_rule_is_asked_only_through_its_declared_interface(folder):
    assert re.findall(r"\b(?:rule|member)\._[a-z]\w*", text_of(folder)) == []


def test_the_app_does_not_import_the_command_line():
    assert "boombust.cli" not in text_of("app")
