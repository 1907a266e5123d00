"""Listening on loopback, until Ctrl-C."""

import errno
import logging
import socket
import threading
import warnings
from collections.abc import Callable

import waitress

from boombust.app.worker import Worker
from boombust.errors import BoombustWarning, InputError

_LOOPBACK = "127.0.0.1"
_THREADS = 12  # each tab that waits for advice holds one


def serve(port: int, announce: Callable[[str], None]) -> None:
    """`announce` is given the address, once it can be visited. Port 0 is any free one."""
    listener = _listen(port)
    with Worker() as worker:
        port = listener.getsockname()[1]
        announce(f"http://{_LOOPBACK}:{port}/")
        from boombust.app.routes import create_app  # slow, so the browser starts meanwhile

        warnings.simplefilter("ignore", BoombustWarning)  # the page shows the same as notes
        logging.getLogger("waitress.queue").setLevel(logging.ERROR)
        app = create_app(worker, port)
        server = waitress.create_server(app, sockets=[listener], threads=_THREADS)
        # On this thread, Waitress would catch Ctrl-C and wait for its requests to finish.
        serving = threading.Thread(target=server.run, daemon=True)
        serving.start()
        while serving.is_alive():
            serving.join(0.2)  # Windows cannot interrupt a wait without a limit


def _listen(port: int) -> socket.socket:
    try:
        return socket.create_server((_LOOPBACK, port))
    except OSError as error:
        cause = "is in use, perhaps by another boombust app"
        if error.errno != errno.EADDRINUSE:
            cause = f"cannot be opened: {error.strerror}"
        raise InputError(
            f"Port {port} {cause}. Give another with --port, or leave --port out for any free one."
        ) from None
