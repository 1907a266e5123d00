"""The `boombust` command: its subcommands, and how it ends on bad input."""

import atexit
import gc
import sys
import warnings
from typing import Annotated, Any

import typer

from boombust.cli.advise import AdviseCommand, advise
from boombust.cli.app import run_app
from boombust.cli.inspect import inspect
from boombust.cli.interrupt import end_promptly_on_interrupt
from boombust.cli.next import next_action
from boombust.cli.report import report
from boombust.cli.reproduce import reproduce
from boombust.cli.simulate import simulate
from boombust.cli.sweep import sweep
from boombust.cli.terminal import tell, warn
from boombust.errors import InputError
from boombust.version import __version__

# Plain help: Rich's would triple the time that `--help` takes.
app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command("app")(run_app)
app.command()(inspect)
app.command(cls=AdviseCommand)(advise)
# Unknown options pass, so that a negative count gets a message about counts.
app.command("next", context_settings={"ignore_unknown_options": True})(next_action)
app.command()(report)
app.command()(simulate)
app.command()(sweep)
app.command()(reproduce)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"boombust {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Keep boom-and-bust populations from crashing or breaking out."""


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    warn(str(message))


def main() -> None:
    end_promptly_on_interrupt()
    # Importing and compiling make many lasting objects, which Python would search again and again.
    gc.set_threshold(1_000_000)
    atexit.register(gc.freeze)
    warnings.showwarning = _show_warning
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            # A site's name must not crash a terminal that cannot show it.
            stream.reconfigure(errors="backslashreplace")
    try:
        # On Windows, Click would take the ? of --missing "?" for a pattern of file names.
        app(prog_name="boombust", windows_expand_args=False)
    except InputError as error:
        tell(f"Error: {error}")
        sys.exit(2)
