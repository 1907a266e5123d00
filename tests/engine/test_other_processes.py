"""What crosses to another process, or another machine, must not carry this one's state."""

import subprocess
import sys

import pytest

from boombust.kernels import compiler

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="no signal masks")


def python(tmp_path, source, *arguments):
    (script := tmp_path / "script.py").write_text(source)
    done = subprocess.run([sys.executable, script, *arguments], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


MODEL = """
import pickle, sys
from dataclasses import dataclass
import cloudpickle
import boombust as bb
from boombust.kernels import growth_kernel

@growth_kernel
def _grow(state, p):
    for i in range(state.shape[1]):
        state[0, i] = p[0, i] * state[0, i] / (1 + state[0, i])

@dataclass(frozen=True)
class BevertonHolt(bb.models.Model):
    r: float = 3.0
    _kernel = _grow

if sys.argv[2] == "send":
    print(bb.simulate(BevertonHolt()).before[0, -1])
    open(sys.argv[1], "wb").write(cloudpickle.dumps(BevertonHolt()))
else:
    print(bb.simulate(pickle.load(open(sys.argv[1], "rb"))).before[0, -1])
"""


def test_a_model_from_a_script_that_has_run_here_still_runs_elsewhere(tmp_path):
    pytest.importorskip("cloudpickle")  # as Dask sends it
    sent = tmp_path / "model"
    assert float(python(tmp_path, MODEL, sent, "send")) == pytest.approx(2)
    receiver = MODEL[: MODEL.index("@growth")] + MODEL.splitlines()[-1].strip()
    assert float(python(tmp_path, receiver, sent)) == pytest.approx(2)


def test_the_processor_is_in_a_cached_kernels_name(monkeypatch):
    names = []
    monkeypatch.setattr(compiler, "_compile_cached", lambda f, *_: names.append(f.__qualname__))
    for processor in ("avx2", "avx512"):
        monkeypatch.setattr(compiler, "_processor", processor.__str__)
        compiler.compile_now(compiler._as_plain_python, "void()", cache=True)
    assert len(set(names)) == 2


KEY = """
import sys
import boombust as bb
from boombust.advice.batch.advise_each import _key
LEVEL = int(sys.argv[1])
def cull(count):
    return min(LEVEL - count, 0)
print(_key(bb.example("beetles"), {"rules": {"mine": cull}}))
"""


def test_a_batch_knows_a_users_function_by_what_it_does(tmp_path):
    first, again, other = (python(tmp_path, KEY, level) for level in ("80", "80", "90"))
    assert first == again != other


SHIELDED = """
import signal
def blocked(queue):
    queue.send(signal.SIGINT in signal.pthread_sigmask(signal.SIG_BLOCK, []))
if __name__ == "__main__":
    from multiprocessing import Pipe
    from boombust.engine.local_pool import WorkerProcess
    ours, theirs = Pipe()
    WorkerProcess(target=blocked, args=(theirs,)).start()
    print(ours.recv())
"""


def test_the_first_worker_too_starts_shielded_from_ctrl_c(tmp_path):
    assert python(tmp_path, SHIELDED) == "True"
