"""The second process of a first run."""

import subprocess
from unittest.mock import MagicMock

import pytest

from boombust.advice import precompile
from boombust.kernels import growth_kernel


def _stay(x, p):
    return


@pytest.mark.parametrize(
    ("threads", "compiles", "started"), [("2", True, 1), ("1", True, 0), ("2", False, 0)]
)
def test_it_starts_only_if_it_can_help_and_never_outlives_the_first(
    monkeypatch, threads, compiles, started
):
    launch, announce = MagicMock(), MagicMock()
    monkeypatch.setenv("BOOMBUST_THREADS", threads)
    monkeypatch.setattr(subprocess, "Popen", launch)
    monkeypatch.setattr(_stay, "__module__", "boombust")
    with precompile.compiling_on_two_cores(announce):
        if compiles:
            assert growth_kernel(_stay, cache=False).address
        launch.return_value.terminate.assert_not_called()
        assert (precompile.advance.wait is not None) == started
    assert precompile.advance.wait is None
    assert announce.call_count == compiles
    assert launch.call_count == launch.return_value.terminate.call_count == started


def test_its_work_runs_to_the_end():
    """In use its errors go unseen, so a renamed rule would only make first runs slow."""
    precompile.compile_for_trials()
    assert all(rule._kernel._compiled for rule in precompile._RULES)
