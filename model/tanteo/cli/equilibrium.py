"""`tanteo equilibrium`"""

from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from tanteo.cli import options
from tanteo.cli.output import by_step_and_bus, plain, print_json, solvers_of
from tanteo.common.terminal import print_table
from tanteo.report.terminal import print_comparison
from tanteo.solvers.settings import SolverSettings

if TYPE_CHECKING:
    from tanteo.methods.equilibrium.comparison import Equilibrium


@options.solving
def equilibrium(
    path: options.CasePath,
    theta: options.Theta = "0",
    penalty: Annotated[
        list[float] | None, Option(help="A multiple of marginal cost. Repeat it for several.")
    ] = None,
    penalty_scale: Annotated[
        str, Option(help="Multiplies the penalty by firm and step, in the forms of --theta.")
    ] = "1",
    voll: options.Voll = None,
    solver: SolverSettings = options.DEFAULTS,
    json: options.Json = False,
) -> None:
    """Solve the relaxed and discrete market models, and an auxiliary problem for each penalty."""
    from tanteo.inputs.read import read_case
    from tanteo.methods.equilibrium.comparison import solve_equilibrium

    found = solve_equilibrium(
        read_case(path),
        options.firm_values(theta, "--theta"),
        penalty or (),
        penalty_scale=options.firm_values(penalty_scale, "--penalty-scale"),
        voll=voll,
        solver=solver,
    )
    if json:
        print_json(_as_json(found))
        return
    _print_prices(found)
    print_comparison(found.comparison)


def _as_json(found: "Equilibrium") -> dict[str, Any]:
    from tanteo.results.tables import COMPARISON_ROWS

    relaxed = ("price", "objective", "cost", "firm_mw", "marginal_cost")
    settled = ("objective", "cost", "gap", "firm_mw", "additional_revenue", "total_price")
    settled_names = (*settled, *COMPARISON_ROWS)
    return {
        "relaxed": {name: plain(found.relaxed[name]) for name in relaxed},
        "discrete": {name: plain(found.discrete[name]) for name in settled_names},
        "auxiliary": {
            f"{penalty:g}": {name: plain(result[name]) for name in settled_names}
            for penalty, result in found.auxiliary.items()
        },
        "solvers": solvers_of([found.relaxed, found.discrete, *found.auxiliary.values()]),
    }


def _print_prices(found: "Equilibrium") -> None:
    prices = {"day-ahead": found.relaxed.price, "discrete": found.discrete.total_price}
    prices |= {f"k = {k:g}": result.total_price for k, result in found.auxiliary.items()}
    rows = by_step_and_bus(found.relaxed, *prices.values())
    print_table("Day-ahead and total prices (money/MWh)", ["step", "bus", *prices], rows, 2)
