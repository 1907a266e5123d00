import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

os.environ.setdefault("MPLBACKEND", "Agg")
settings.register_profile("quick", deadline=None, derandomize=True, database=None, max_examples=50)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def real_data():
    """Public census files whose terms keep them out of the repository."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the real census files are not beside this checkout")
    return folder


@pytest.fixture
def boombust(tmp_path):
    """Run the command in a scratch folder, as a user would."""

    def run(*arguments, stdin=None):
        command = [sys.executable, "-m", "boombust", *map(str, arguments)]
        done = subprocess.run(
            command, cwd=tmp_path, input=stdin, capture_output=True, encoding="utf-8"
        )
        assert "Traceback" not in done.stderr, done.stderr
        return done

    return run
