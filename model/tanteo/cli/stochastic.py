"""`tanteo stochastic`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from tanteo.cli import options, reducing
from tanteo.cli.output import flows_of, limits_and_flows, limits_of, print_json, solvers_of
from tanteo.common.names import counted, rounded
from tanteo.common.terminal import print_table
from tanteo.report.terminal import print_borders, print_comparison, print_limits, print_pricing
from tanteo.solvers.settings import SolverSettings

if TYPE_CHECKING:
    import xarray as xr

    from tanteo.system.case import Case


@options.solving
def stochastic(
    path: options.CasePath,
    tree: Annotated[Path, Option(help="A table of periods, outcomes, probabilities and factors.")],
    theta: options.Theta = None,
    fit: options.Fit = None,
    penalty: Annotated[
        list[float] | None,
        Option(
            help="Also solve each node's discrete model, and this auxiliary problem. Repeat it."
        ),
    ] = None,
    penalty_scale: options.PenaltyScale = "1",
    rule: Annotated[
        list[str] | None, Option(help="Also price each node's commitment by this rule. Repeat it.")
    ] = None,
    information: Annotated[
        bool,
        Option("--information", help="Also solve each path alone, for the value of foresight."),
    ] = False,
    levels: reducing.Levels = None,
    voll: options.Voll = None,
    solver: SolverSettings = options.DEFAULTS,
    json: options.Json = False,
) -> None:
    """Solve the equilibrium on a tree of scenarios, such as wet and dry years."""
    from tanteo.methods.stochastic.api import stochastic as solve
    from tanteo.results.tables import comparison_table, pricing_table

    case, conjecture = options.with_conjecture(reducing.case_at(path, levels), theta, fit)
    found = solve(
        case,
        tree,
        conjecture,
        penalty or (),
        penalty_scale=options.firm_values(penalty_scale, "--penalty-scale"),
        rules=rule or (),
        information=information,
        voll=voll,
        solver=solver,
    )
    outlook = found.to_dataset()
    results = {name: child.to_dataset() for name, child in found.children.items()}
    settled = [result for result in results.values() if "additional_revenue" in result]
    priced = [result for result in results.values() if "rule" in result.attrs]
    if json:
        solvers = solvers_of([outlook, *results.values()])
        content = _as_json(outlook) | limits_of(case, outlook) | flows_of(case, results["relaxed"])
        print_json(content | _models(case, settled, priced) | {"solvers": solvers})
        return
    _print(outlook)
    _print_zones(results["relaxed"])
    models = [name for name in results if not name.startswith(("commitment", "pricing"))]
    print_borders(case, {name: results[name] for name in models})
    print_limits(case, results)
    if settled:
        print_comparison(comparison_table(settled))
    if priced:
        print_pricing(pricing_table(priced), case.size("bus"))


def _nested(values: "xr.DataArray") -> Any:
    """By name along each dimension, but a list along the steps or the periods."""
    labels = [
        values[axis].values.tolist() for axis in values.dims if axis not in ("step", "period")
    ]

    def within(content: Any, depth: int) -> Any:
        if depth == len(labels):
            return content
        return {
            f"{n}": within(inner, depth + 1)
            for n, inner in zip(labels[depth], content, strict=True)
        }

    return within(values.values.tolist(), 0)


def _as_json(outlook: "xr.Dataset") -> dict[str, Any]:
    names = ["objective", "cost", "emissions_t", "expected_price", "price_quantile", "price"]
    names += ["path_probability", "mean_price", "level_mwh", "water_value"]
    names += [name for name in ("value_of_information", "hindsight_mean_price") if name in outlook]
    mean, cvar = _nested(outlook["mean_profit"]), _nested(outlook["profit_cvar"])
    return {
        "nodes": outlook.sizes["node"],
        "paths": outlook.sizes["path"],
        **{name: _nested(outlook[name]) for name in names},
        "profit": {
            firm: {"mean": mean[firm], "cvar": cvar[firm], "by_path": by_path}
            for firm, by_path in _nested(outlook["profit"].T).items()
        },
    }


def _models(
    case: "Case", settled: list["xr.Dataset"], priced: list["xr.Dataset"]
) -> dict[str, Any]:
    """In expected values, but for the limits."""
    from tanteo.results.tables import COMPARISON_ROWS, PRICING_COLUMNS
    from tanteo.system.tree import expected

    def of(result: "xr.Dataset") -> dict[str, Any]:
        names = ("objective", "cost", "gap", "additional_revenue", *COMPARISON_ROWS, "emissions_t")
        steps = result["case_step"].values, result["probability"].values
        means = {
            name: dict(zip(labels, expected(result[name].values, *steps).tolist(), strict=True))
            for name in ("firm_mw", "total_price")
            for labels in [result[result[name].dims[0]].values.tolist()]
        }
        return (
            {name: result[name].item() for name in names} | means | limits_and_flows(case, result)
        )

    content: dict[str, Any] = {}
    if settled:
        auxiliary = {f"{result['penalty'].item():g}": of(result) for result in settled[1:]}
        content |= {"discrete": of(settled[0]), "auxiliary": auxiliary}
    if priced:
        names = ("mean_price", *PRICING_COLUMNS)
        content["rules"] = {
            result.attrs["rule"]: {n: result[n].item() for n in names} | limits_of(case, result)
            for result in priced
        }
    return content


def _print_zones(relaxed: "xr.Dataset") -> None:
    from tanteo.report.zones import mean_prices

    if len(prices := mean_prices(relaxed.rename(node_hours="hours"))) > 1:
        print_table("Each zone's expected price (money/MWh)", ["bus", "price"], prices.items())


def _print(outlook: "xr.Dataset") -> None:
    from tanteo.report.zones import mean_price_of
    from tanteo.results.risk import quantiles

    chance, price = outlook["path_probability"].values, outlook["period_price"].values
    size = f"{counted(outlook.sizes['node'], 'node')} and {counted(chance.size, 'path')}"
    print(f"The tree has {size}. The expected objective is {rounded(outlook['objective'].item())}.")
    if "value_of_information" in outlook:
        value = rounded(outlook["value_of_information"].item())
        print(f"Foreseeing the path would save {value}: the value of information.")
    print()
    columns = {
        "expected": chance @ price,
        **dict(zip(("5%", "median", "95%"), quantiles(price, chance)[::2], strict=True)),
    }
    if outlook.sizes["reservoir"]:
        columns["expected\nlevel, MWh"] = chance @ outlook["level_mwh"].values.sum(axis=1)
    rows = zip(outlook["period"].values, *columns.values(), strict=True)
    print_table(f"{mean_price_of(outlook).capitalize()} (money/MWh)", ["period", *columns], rows)
    names = ("firm", "mean_profit", "profit_cvar")
    rows = zip(*(outlook[name].values for name in names), strict=True)
    print_table("Profit", ["firm", "mean", "mean of the\nworst 5%"], rows)
