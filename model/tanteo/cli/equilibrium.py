"""`tanteo equilibrium`"""

from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from tanteo.cli import options, reducing
from tanteo.cli.output import by_step_and_bus, limits_and_flows, plain, print_json, solvers_of
from tanteo.common.terminal import print_table
from tanteo.report.terminal import print_borders, print_comparison, print_limits
from tanteo.solvers.settings import SolverSettings

if TYPE_CHECKING:
    import xarray as xr

    from tanteo.methods.equilibrium.comparison import Equilibrium
    from tanteo.system.case import Case


@options.solving
def equilibrium(
    path: options.CasePath,
    theta: options.Theta = None,
    fit: options.Fit = None,
    penalty: Annotated[
        list[float] | None, Option(help="A multiple of marginal cost. Repeat it for several.")
    ] = None,
    penalty_scale: options.PenaltyScale = "1",
    levels: reducing.Levels = None,
    voll: options.Voll = None,
    solver: SolverSettings = options.DEFAULTS,
    json: options.Json = False,
) -> None:
    """Solve the relaxed and discrete market models, and an auxiliary problem for each penalty."""
    from tanteo.methods.equilibrium.comparison import solve_equilibrium

    case, conjecture = options.with_conjecture(reducing.case_at(path, levels), theta, fit)
    found = solve_equilibrium(
        case,
        conjecture,
        penalty or (),
        penalty_scale=options.firm_values(penalty_scale, "--penalty-scale"),
        voll=voll,
        solver=options.for_commitments(solver, case),
    )
    if json:
        print_json(_as_json(case, found))
        return
    _print_prices(found)
    auxiliary = {f"k = {k:g}": result for k, result in found.auxiliary.items()}
    models = {"relaxed": found.relaxed, "discrete": found.discrete, **auxiliary}
    print_borders(case, models)
    print_limits(case, models)
    print_comparison(found.comparison)


def _as_json(case: "Case", found: "Equilibrium") -> dict[str, Any]:
    from tanteo.results.tables import COMPARISON_ROWS

    relaxed = ("price", "objective", "cost", "firm_mw", "marginal_cost", "emissions_t")
    settled = ("objective", "cost", "gap", "firm_mw", "additional_revenue", "total_price")
    settled_names = (*settled, *COMPARISON_ROWS, "emissions_t")

    def figures(result: "xr.Dataset", names: tuple[str, ...]) -> dict[str, Any]:
        return {name: plain(result[name]) for name in names} | limits_and_flows(case, result)

    stores = found.relaxed.isel(unit=case.has_store)
    return {
        "relaxed": figures(found.relaxed, relaxed) | _system(stores),
        "discrete": figures(found.discrete, settled_names),
        "auxiliary": {
            f"{penalty:g}": figures(result, settled_names)
            for penalty, result in found.auxiliary.items()
        },
        "solvers": solvers_of([found.relaxed, found.discrete, *found.auxiliary.values()]),
    }


def _system(relaxed: "xr.Dataset") -> dict[str, Any]:
    """Levels and water values run over periods on load levels, and over steps on a chronology."""
    import numpy as np

    from tanteo.system.timeline import Timeline

    time, value = (
        Timeline.of(relaxed),
        relaxed["water_value" if "level" in relaxed.coords else "step_water_value"],
    )
    level = relaxed["level_mwh"].isel(step=np.unique(time.level_span, return_index=True)[1])
    has_level = level.notnull().any("step").values
    return {
        "level_mwh": plain(level[has_level]),
        "water_value": plain(value),
        "flow": plain(relaxed["flow_mw"]),
    }


def _print_prices(found: "Equilibrium") -> None:
    prices = {"day-ahead": found.relaxed.price, "discrete": found.discrete.total_price}
    prices |= {f"k = {k:g}": result.total_price for k, result in found.auxiliary.items()}
    rows = by_step_and_bus(found.relaxed, *prices.values())
    print_table("Day-ahead and total prices (money/MWh)", ["step", "bus", *prices], rows, 2)
