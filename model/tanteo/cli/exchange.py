"""`tanteo exchange`"""

from tanteo.cli import options, reducing
from tanteo.cli.output import flows_of, plain, print_json, solvers_of
from tanteo.common.names import rounded
from tanteo.common.terminal import print_table
from tanteo.report.terminal import print_borders
from tanteo.solvers.settings import SolverSettings

_FIGURES = ("stable", "cost", "central_cost", "efficiency_loss", "efficiency_loss_pct")
_BY_PERIOD = ("period_is_stable", "found_by", "cycle", "account")
_BY_NAME = ("price", "central_price", "profit", "central_profit")


@options.solving
def exchange(
    path: options.CasePath,
    theta: options.Theta = None,
    fit: options.Fit = None,
    levels: reducing.Levels = None,
    voll: options.Voll = None,
    solver: SolverSettings = options.DEFAULTS,
    json: options.Json = False,
) -> None:
    """Let units commit themselves, and compare the outcome with the central pool's."""
    import tanteo
    from tanteo.system.effort import warn_if_long

    case, conjecture = options.with_conjecture(reducing.case_at(path, levels), theta, fit)
    warn_if_long(case)
    solver = options.for_commitments(solver, case)
    result = tanteo.exchange(case, conjecture, voll=voll, solver=solver)
    if json:
        content = {name: plain(result[name]) for name in (*_FIGURES, *_BY_PERIOD, *_BY_NAME)}
        content |= {"dispatch": plain(result["output_mw"]), "gap": result.attrs["gap"]}
        print_json(content | flows_of(case, result) | {"solvers": solvers_of([result])})
        return
    profits = (result[name].values for name in ("unit", "central_profit", "profit"))
    print_table("Profit", ["unit", "pool", "exchange"], zip(*profits, strict=True))
    print_borders(case, {"": result})
    for period, account in zip(result["period"].values, result["account"].values, strict=True):
        print(f"Period {period}: " * (result.sizes["period"] > 1) + str(account))
    cost, central, loss, share = (rounded(float(result[name])) for name in _FIGURES[1:])
    which = "The exchange" if result["stable"] else "This unstable commitment"
    print(f"\n{which} costs {cost} in production, and the pool {central}.")
    others = abs(result["objective"] - result["cost"]) > 1e-6
    counting = ", counting markups and what demand and reserve forgo," * bool(others)
    print(f"The loss of efficiency{counting} is {loss}, or {share}%.")
