"""`tanteo dispatch`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from tanteo.cli import options
from tanteo.cli.output import plain, scores_of, solvers_of
from tanteo.cli.statistics import print_with_statistics
from tanteo.common.names import counted, rounded
from tanteo.common.terminal import print_table
from tanteo.solvers.settings import SolverSettings

if TYPE_CHECKING:
    import xarray as xr


_KEYS = ("objective", "cost", "price", "energy_mwh", "emissions_t", "unserved_mwh")


@options.solving
def dispatch(
    path: options.CasePath,
    start: options.Start = None,
    until: options.Until = None,
    output: Annotated[Path | None, Option(help="A NetCDF file for the whole result.")] = None,
    theta: options.Theta = None,
    fit: options.Fit = None,
    voll: options.Voll = None,
    solver: SolverSettings = options.DEFAULTS,
    json: options.Json = False,
) -> None:
    """Solve every hour of a chronology at once, with no start-ups or ramps."""
    import tanteo

    case, conjecture = options.with_conjecture(tanteo.read_case(path), theta, fit, hourly=True)
    result = tanteo.dispatch(
        case, conjecture, start=start, until=until, output=output, voll=voll, solver=solver
    )
    print_with_statistics(case, result, json, _as_json, _print)


def _as_json(result: "xr.Dataset") -> dict[str, Any]:
    from tanteo.report.dispatch import by_firm

    content = {name: plain(result[name]) for name in _KEYS}
    # A case has no book of contracts, so nothing sets the two apart.
    profit = by_firm(result).set_index("firm")["profit"].to_dict()
    content |= {"profit": profit, "unhedged_profit": profit}
    return content | scores_of(result) | {"solvers": solvers_of([result])}


def _print(result: "xr.Dataset") -> None:
    from tanteo.report.dispatch import by_firm, by_technology
    from tanteo.report.hourly import scores_in_words

    cost, emitted, unserved = (
        rounded(result[name].item()) for name in ("cost", "emissions_t", "unserved_mwh")
    )
    print(
        f"The dispatch of {counted(result.sizes['step'], 'step')} costs {cost}, emits {emitted} t "
        f"and leaves {unserved} MWh unserved.\n"
    )
    for title, table in (("By technology", by_technology(result)), ("By firm", by_firm(result))):
        print_table(title, list(table.columns), table.itertuples(index=False))
    if "mae" in result:
        print(scores_in_words(result), end="\n\n")
