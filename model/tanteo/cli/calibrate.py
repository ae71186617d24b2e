"""`tanteo calibrate`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from tanteo.cli import options, reducing
from tanteo.cli.output import plain, print_json, solvers_of
from tanteo.common.terminal import print_table
from tanteo.report.caveats import backtest_caveat
from tanteo.solvers.settings import SolverSettings

if TYPE_CHECKING:
    import xarray as xr


@options.solving
def calibrate(
    paths: Annotated[list[Path], Argument(metavar="CASE...", help="Cases with observed prices.")],
    output: Annotated[Path, Option(help="The YAML file to write, which --fit reads.")],
    cost: Annotated[
        list[str] | None, Option(help="A technology whose cost to fit. Repeat it for several.")
    ] = None,
    offers: Annotated[
        list[str] | None,
        Option(help="A technology whose offer curve to fit. It implies --hourly. Repeat it too."),
    ] = None,
    levels: reducing.Levels = None,
    hourly: Annotated[
        bool, Option("--hourly", help="Fit the dispatch, hour by hour, and not the relaxed model.")
    ] = False,
    voll: options.Voll = None,
    solver: SolverSettings = options.DEFAULTS,
    json: options.Json = False,
) -> None:
    """Fit the conjecture, added costs and offer curves to observed prices and output."""
    import tanteo
    from tanteo.results.variables import FIT_SCORES

    cases = {str(path): tanteo.read_case(path) for path in paths}
    result = tanteo.calibrate(
        cases,
        cost or (),
        offers=offers or (),
        levels=levels,
        hourly=hourly,
        output=output,
        voll=voll,
        solver=solver,
    )
    if not json:
        _print_tables(result)
        caveat = backtest_caveat(any(case.size("border") for case in cases.values()))
        print(f"{caveat}\n\nWrote {output}. Test it on a case that it has not seen.")
        return
    names = ("add_cost", "low", "high", "is_pinned", *FIT_SCORES)
    print_json(
        {"theta": plain(result["fitted_theta"])}
        | {name: plain(result[name]) for name in names}
        | {"offers": plain(result["offer_markup"]), "shares": result["share"].values.tolist()}
        | {"cases": {name: plain(result[f"case_{name}"]) for name in (*FIT_SCORES, "border_mae")}}
        | {"model": result.attrs["model"], "solvers": solvers_of([result])}
    )


def _print_tables(result: "xr.Dataset") -> None:
    from tanteo.results.variables import FIT_SCORES

    columns = [result[name].values for name in ("parameter", "estimate", "low", "high")]
    verdicts = ["yes" if is_pinned else "no" for is_pinned in result["is_pinned"].values]
    print_table(
        "The fit, with 95% intervals (theta in money/MWh per GW, costs in money/MWh"
        + ", offers as a markup at a share of capacity" * bool(result.sizes["offered"])
        + ")",
        ["parameter", "estimate", "from", "to", "pinned down"],
        zip(*columns, verdicts, strict=True),
    )
    headings = ["case", "fit", "no fit", "best by level", "fit, by period", "no fit, by period"]
    border = {"a border's price": result["case_border_mae"].values}
    border = border if result["case_border_mae"].notnull().any() else {}
    print_table(
        "Mean absolute error on the cases fitted (money/MWh)",
        [*headings, *border],
        zip(
            result["case"].values,
            *(result[f"case_{score}"].values for score in FIT_SCORES),
            *border.values(),
            strict=True,
        ),
    )
