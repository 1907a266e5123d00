"""`boombust app`: the same advice from a browser."""

from typing import Annotated

import typer

from boombust.cli.terminal import tell


def run_app(
    port: Annotated[
        int | None,
        typer.Option(metavar="N", min=0, max=65535, help="Listen here; by default any free port."),
    ] = None,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Only print the address.")
    ] = False,
) -> None:
    """Go from a spreadsheet to a field card in your browser, offline."""
    import threading
    import webbrowser

    from boombust.app.server import serve

    def announce(address: str) -> None:
        print(f"boombust is at {address}", flush=True)
        tell("Leave this window open while you use it. Press Ctrl-C to stop.")
        if not no_browser:  # some browsers do not return until they are closed
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()

    serve(port or 0, announce)
