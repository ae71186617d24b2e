"""The `tanteo` command. Each subcommand imports its work only when it runs."""

import atexit
import gc
import sys
from importlib import import_module
from typing import Annotated

import typer

from tanteo.common.messages import INTERRUPTED, plain_messages
from tanteo.version import __version__

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
_COMMANDS = (
    "check",
    "equilibrium",
    "stochastic",
    "simulate",
    "price",
    "roll",
    "exchange",
    "bid",
    "power",
    "backtest",
    "calibrate",
    "levels",
    "reduce",
    "convert",
    "init",
)
for name in _COMMANDS:
    app.command()(getattr(import_module(f"tanteo.cli.{name}"), name))


def _show_version(is_asked: bool) -> None:
    if is_asked:
        print(f"tanteo {__version__}")
        raise typer.Exit


@app.callback()
def _tanteo(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Electricity prices and revenues when plants are on or off and firms have market power."""


def main() -> None:
    gc.set_threshold(200_000)  # imports and model building make many objects, and little garbage
    atexit.register(gc.freeze)
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")  # a terminal may lack a name's letters
    with plain_messages():
        try:
            app()
        except SystemExit as ending:
            if ending.code == INTERRUPTED:  # Typer's word for Ctrl-C
                raise KeyboardInterrupt from None
            raise
