"""`tanteo roll`"""

from pathlib import Path
from typing import Annotated

from typer import Option

from tanteo.cli import options
from tanteo.cli.output import by_step_and_bus, flows_of, plain, print_json, solvers_of
from tanteo.common.terminal import print_table
from tanteo.report.terminal import print_borders
from tanteo.results.rule_names import REAL_TIME_MODELS
from tanteo.solvers.settings import SolverSettings

_BY_UNIT = ("day_ahead_revenue", "real_time_revenue", "profit", "uplift")
_BY_BUS = ("day_ahead_price", "price", "virtual_bid_return")


@options.solving
def roll(
    path: options.CasePath,
    model: Annotated[str, Option(help=f"One of {', '.join(REAL_TIME_MODELS)}.")],
    actual: Annotated[
        list[Path] | None, Option(help="A table of actual demand. Repeat it for several paths.")
    ] = None,
    window: Annotated[
        int | None, Option(help="The steps back and ahead that pricing sees.")
    ] = None,
    prune: Annotated[
        bool, Option("--prune", help="Bar retroactive starts of units never used.")
    ] = False,
    anchor: Annotated[
        bool, Option("--anchor", help="Tie present output to the actual dispatch.")
    ] = False,
    theta: options.Theta = None,
    fit: options.Fit = None,
    voll: options.Voll = None,
    solver: SolverSettings = options.DEFAULTS,
    json: options.Json = False,
) -> None:
    """Roll through a chronology, pricing each step as its actual demand becomes known."""
    import tanteo

    case, conjecture = options.with_conjecture(tanteo.read_case(path), theta, fit)
    result = tanteo.roll(
        case,
        model,
        actual,
        conjecture,
        window=window,
        prune=prune,
        anchor=anchor,
        voll=voll,
        solver=options.for_commitments(solver, case),
    )
    if json:
        names = (*_BY_BUS, "reserve_price", *_BY_UNIT, "cost", "is_consistent")
        content = {name: plain(result[name]) for name in names}
        content["step"] = result["step"].values.tolist()
        content |= {"dispatch": plain(result["output_mw"]), "gap": result.attrs["gap"]}
        print_json(content | flows_of(case, result) | {"solvers": solvers_of([result])})
        return
    rows = by_step_and_bus(result, *(result[name] for name in _BY_BUS))
    print_table(
        "Prices (money/MWh)", ["step", "bus", "day-ahead", "real time", "virtual bid"], rows, 2
    )
    by_unit = zip(result["unit"].values, *(result[name].values for name in _BY_UNIT), strict=True)
    print_table("Settlement", ["unit", "day-ahead", "real time", "profit", "uplift"], by_unit)
    print_borders(case, {"": result})
    if result.sizes["path"] > 1:
        print("Real-time prices and the settlement above are those of the first actual path.")
    verdict = "are consistent with" if result["is_consistent"] else "differ from"
    print(f"Real-time prices {verdict} the day-ahead ones.")
    print(f"The widest gap of any commitment is {result.attrs['gap']:.1e}.")
