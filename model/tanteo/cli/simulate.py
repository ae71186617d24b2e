"""`tanteo simulate`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from tanteo.cli import options
from tanteo.cli.output import plain, scores_of, solvers_of
from tanteo.cli.statistics import print_with_statistics
from tanteo.common.errors import log
from tanteo.common.names import counted, rounded
from tanteo.common.terminal import print_table
from tanteo.solvers.settings import SolverSettings

if TYPE_CHECKING:
    import xarray as xr

_KEYS = ("cost", "gap", "price", "restricted_price", "energy_mwh", "starts", "additional_revenue")
_WORTH_KEEPING_HOURS = 2000


@options.solving
def simulate(
    path: options.CasePath,
    window: Annotated[float, Option(help="The hours that each window keeps.")] = 168,
    lookahead: Annotated[float, Option(help="The further hours that it solves, and drops.")] = 24,
    start: options.Start = None,
    until: options.Until = None,
    output: Annotated[
        Path | None,
        Option(help="A NetCDF file for the whole result. A run that was stopped then goes on."),
    ] = None,
    theta: options.Theta = None,
    fit: options.Fit = None,
    penalty: Annotated[float, Option(help="k, in each window's auxiliary problem.")] = 0,
    levels: Annotated[int, Option(help="No effect: the plan is made on the hours.")] = 6,
    voll: options.Voll = None,
    solver: SolverSettings = options.DEFAULTS,
    json: options.Json = False,
) -> None:
    """Run a long chronology hour by hour, in windows, with real start-ups."""
    import tanteo
    from tanteo.system.effort import HOURLY_GAP

    case, conjecture = options.with_conjecture(tanteo.read_case(path), theta, fit)
    is_long = case.timeline.hours.sum() > _WORTH_KEEPING_HOURS and not (start or until)
    if is_long and output is None and case.timeline.is_chronological:
        log.info("Give --output FILE to keep every hour's result, and to resume a stopped run.")
    result = tanteo.simulate(
        case,
        conjecture,
        window_hours=window,
        lookahead_hours=lookahead,
        start=start,
        until=until,
        penalty=penalty,
        levels=levels,
        output=output,
        voll=voll,
        solver=options.with_default_gap(solver, HOURLY_GAP),
    )
    print_with_statistics(case, result, json, _as_json, _print)


def _as_json(result: "xr.Dataset") -> dict[str, Any]:
    names = [*_KEYS, "total_price", "emissions_t", "technology_starts"]
    content = {name: plain(result[name]) for name in names} | {"windows": result.sizes["window"]}
    return content | scores_of(result) | {"solvers": solvers_of([result])}


def _print(result: "xr.Dataset") -> None:
    from tanteo.report.hourly import by_month_and_zone, by_technology, scores_in_words, why_negative

    cost, owed = (rounded(result[name].item()) for name in ("cost", "additional_revenue"))
    print(
        f"{counted(result.sizes['step'], 'step')} in {counted(result.sizes['window'], 'window')} "
        f"cost {cost}, with {counted(result['starts'].item(), 'start')} and an additional revenue "
        f"of {owed}. The widest gap is {result['gap'].item():.2g}.\n"
    )
    if reason := why_negative(result):
        print(reason, end="\n\n")
    for title, table in (
        ("Mean price, weighted by time (money/MWh)", by_month_and_zone(result)),
        ("By technology", by_technology(result)),
    ):
        print_table(title, list(table.columns), table.itertuples(index=False), 1 + ("bus" in table))
    if "mae" in result:
        print(scores_in_words(result), end="\n\n")
