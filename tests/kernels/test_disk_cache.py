"""Compiled kernels on disk, tried in fresh processes on a copy of the package."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import boombust as bb
from boombust.engine.loop import advance
from boombust.kernels.fingerprint import sources

GROW = """
import boombust as bb
from boombust.kernels.compiler import on_compiling
with on_compiling(lambda: print("compiled")):
    print(bb.models.Ricker(r=1).grow(1.0))
"""


@pytest.fixture
def installed(tmp_path):
    copy = tmp_path / "site" / "boombust"
    shutil.copytree(Path(bb.__file__).parent, copy, ignore=shutil.ignore_patterns("__pycache__"))
    yield copy
    for path in copy.rglob("*"):
        path.chmod(0o700)
    copy.chmod(0o700)


def run(code, **variables):
    environment = os.environ | {name: str(value) for name, value in variables.items()}
    command = [sys.executable, "-W", "error", "-c", code]
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.split()


def grow(installed, home):
    return run(
        GROW, PYTHONPATH=installed.parent, NUMBA_CACHE_DIR="", HOME=home, XDG_CACHE_HOME=home
    )


def test_a_second_process_compiles_nothing_for_a_new_combination():
    noisy = bb.models.Ricker(noise=bb.noise.Lognormal(0.1))
    bb.simulate(noisy)
    bb.simulate(bb.models.LPA(), bb.rules.AdaptiveLimiter(0.5))
    code = """
import boombust as bb
from boombust.kernels.compiler import on_compiling
with on_compiling(lambda: print("compiled")):
    model = bb.models.Ricker(noise=bb.noise.Lognormal(0.1))
    print(bb.simulate(model, bb.rules.AdaptiveLimiter(0.5)).after[0, -1])
"""
    expected = bb.simulate(noisy, bb.rules.AdaptiveLimiter(0.5)).after[0, -1]
    assert list(map(np.float64, run(code))) == [expected]


def test_importing_models_and_rules_does_not_load_the_compiler():
    code = "import sys, boombust as bb; bb.models, bb.rules; print('numba' in sys.modules)"
    assert run(code) == ["False"]


def test_the_cache_follows_a_helper_in_another_file_and_survives_damage(installed, tmp_path):
    assert grow(installed, tmp_path) == ["compiled", "1.0"]
    helper = installed / "kernels" / "vector_maths.py"
    helper.write_text(helper.read_text().replace("r, 1.0) * _as_float", "r, 42.0) * _as_float"))
    assert grow(installed, tmp_path) == ["compiled", "42.0"]
    for path in installed.rglob("*.nb[ic]"):
        path.write_bytes(path.read_bytes()[:40])
    assert grow(installed, tmp_path) == ["compiled", "42.0"]
    assert grow(installed, tmp_path) == ["42.0"]


def test_the_loop_depends_on_the_files_of_its_helpers_and_constants():
    names = {f"{path.parent.name}/{path.name}" for path in sources(advance.python)}
    assert names >= {
        "engine/loop.py",
        "engine/layout.py",
        "rules/limits.py",
        "kernels/vector_maths.py",
    }


@pytest.mark.skipif(os.name == "nt", reason="the user's cache is not found through variables")
def test_a_read_only_install_uses_the_users_cache_or_none(installed, tmp_path):
    for folder in [installed, *filter(Path.is_dir, installed.rglob("*"))]:
        (folder / "__pycache__").touch()  # a file in its place stops even the superuser
        folder.chmod(0o555)
    home, unusable = tmp_path / "home", installed / "__pycache__"
    assert grow(installed, home) == ["compiled", "1.0"]
    assert grow(installed, home) == ["1.0"]
    assert list(home.rglob("*.nbc"))
    assert grow(installed, unusable) == ["compiled", "1.0"]
