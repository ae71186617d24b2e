"""The `tanteo` command. Each subcommand imports its work only when it runs."""

import atexit
import gc
import sys
from importlib import import_module
from itertools import chain
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from tanteo.common.messages import INTERRUPTED, plain_messages
from tanteo.version import __version__

_QUESTIONS = {
    "How do I start, and is my data right?": ("init", "check", "convert", "levels", "reduce"),
    "What will prices, output and revenues be?": (
        "equilibrium",
        "stochastic",
        "dispatch",
        "simulate",
    ),
    "How much market power is there?": ("power",),
    "How close is the model to what happened?": ("backtest", "calibrate"),
    "What would other market rules pay?": ("price", "roll", "exchange"),
    "What should a plant bid?": ("bid",),
}


class _ByQuestion(TyperGroup):
    """Typer groups commands only in Rich's help, which reads brackets as markup."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, self.commands))
        for question, names in _QUESTIONS.items():
            formatter.write(f"\n{question}\n")
            with formatter.indentation():
                formatter.write_dl(
                    [
                        (
                            command_name.ljust(width),
                            self.commands[command_name].get_short_help_str(200),
                        )
                        for command_name in names
                    ]
                )


app = typer.Typer(
    cls=_ByQuestion,
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for name in chain(*_QUESTIONS.values()):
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
    # xarray would take half a second to import dask wherever it is installed, and we never use it.
    sys.modules.setdefault("dask", None)  # type: ignore[arg-type]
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
