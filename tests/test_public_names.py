"""The names that load lazily are the names that editors, type checkers and `help` are told of."""

import ast
import inspect
import re
import subprocess
import sys
from importlib import import_module

import pytest

import boombust as bb


def typed_names(package):
    """What the package's `if TYPE_CHECKING:` block imports: {name: its module}."""
    blocks = [node for node in ast.parse(inspect.getsource(package)).body if type(node) is ast.If]
    (block,) = [node for node in blocks if ast.unparse(node.test) == "TYPE_CHECKING"]
    # Only `import x as x` tells a type checker that x is public.
    return {name.asname: line.module for line in block.body for name in line.names}


@pytest.mark.parametrize("package", [bb, bb.analysis])
def test_the_typed_and_the_lazy_names_agree(package):
    typed = typed_names(package)
    assert set(typed) == set(package.__all__)
    for name, home in typed.items():
        assert getattr(package, name) is getattr(import_module(home), name)


def test_help_points_to_every_name():
    assert set(bb.__all__) <= set(re.findall(r"\w+", bb.__doc__))


def test_importing_the_package_loads_nothing_else():
    script = "import sys, boombust; print(*(m for m in sys.modules if 'boombust.' in m))"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True)
    assert not done.stdout.strip()
