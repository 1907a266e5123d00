"""The app as a user starts it."""

import re
import subprocess
import sys
from contextlib import contextmanager


@contextmanager
def running_app(*flags, **settings):
    """Its process and its address. Nothing that it prints may be a traceback."""
    command = [sys.executable, "-m", "boombust", "app", *flags]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, **pipes, **settings) as process:
        try:
            yield process, re.search(r"http://\S+", process.stdout.readline())[0]
        finally:
            process.kill()
        # This ends only when the worker, which shares the stream, has ended too.
        assert "Traceback" not in (printed := process.stderr.read()), printed
