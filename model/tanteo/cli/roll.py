"""`tanteo roll`"""

from pathlib import Path
from typing import Annotated

from typer import Option

from tanteo.cli import options
from tanteo.cli.options import DEFAULTS
from tanteo.cli.output import plain, print_json, solvers_of
from tanteo.common.terminal import print_table
from tanteo.results.rule_names import REAL_TIME_MODELS

_BY_UNIT = ("day_ahead_revenue", "real_time_revenue", "profit", "uplift")
_BY_BUS = ("day_ahead_price", "price", "virtual_bid_return")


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
    theta: options.Theta = "0",
    voll: options.Voll = None,
    solver: options.Solver = DEFAULTS.name,
    gap: options.Gap = DEFAULTS.gap,
    time_limit: options.TimeLimit = DEFAULTS.time_limit_s,
    threads: options.Threads = DEFAULTS.threads,
    json: options.Json = False,
) -> None:
    """Roll through a chronology, pricing each step as its actual demand becomes known."""
    import tanteo

    result = tanteo.roll(
        tanteo.read_case(path),
        model,
        actual,
        options.firm_values(theta, "--theta"),
        window=window,
        prune=prune,
        anchor=anchor,
        voll=voll,
        solver=options.solver_settings(solver, gap, time_limit, threads),
    )
    if json:
        names = (*_BY_BUS, "reserve_price", *_BY_UNIT, "cost", "is_consistent")
        content = {name: plain(result[name]) for name in names}
        content["step"] = result["step"].values.tolist()
        content |= {"dispatch": plain(result["output_mw"]), "gap": result.attrs["gap"]}
        print_json(content | {"solvers": solvers_of([result])})
        return
    rows = [
        [step, bus, *(result[name].values[b, t] for name in _BY_BUS)]
        for t, step in enumerate(result["step"].values)
        for b, bus in enumerate(result["bus"].values)
    ]
    print_table(
        "Prices (money/MWh)", ["step", "bus", "day-ahead", "real time", "virtual bid"], rows, 2
    )
    by_unit = zip(result["unit"].values, *(result[name].values for name in _BY_UNIT), strict=True)
    print_table("Settlement", ["unit", "day-ahead", "real time", "profit", "uplift"], by_unit)
    if result.sizes["path"] > 1:
        print("Real-time prices and the settlement above are those of the first actual path.")
    verdict = "are consistent with" if result["is_consistent"] else "differ from"
    print(f"Real-time prices {verdict} the day-ahead ones.")
    print(f"The widest gap of any commitment is {result.attrs['gap']:.1e}.")
