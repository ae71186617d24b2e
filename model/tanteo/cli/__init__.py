"""The `tanteo` command. Each subcommand imports its work only when it runs."""

import atexit
import gc
import sys
from typing import Annotated

import typer

from tanteo.cli.bid import bid
from tanteo.cli.check import check
from tanteo.cli.equilibrium import equilibrium
from tanteo.cli.exchange import exchange
from tanteo.cli.init import init
from tanteo.cli.levels import levels
from tanteo.cli.price import price
from tanteo.cli.roll import roll
from tanteo.common.messages import plain_messages
from tanteo.version import __version__

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (check, equilibrium, price, roll, exchange, bid, levels, init):
    app.command()(command)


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
        app()
