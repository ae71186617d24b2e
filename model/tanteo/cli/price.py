"""`tanteo price`"""

from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from tanteo.cli import options, reducing
from tanteo.cli.output import limits_and_flows, plain, print_json, solvers_of
from tanteo.common.errors import log
from tanteo.common.names import rounded
from tanteo.common.terminal import print_table
from tanteo.report.terminal import print_borders, print_limits, print_pricing
from tanteo.results.rule_names import DEFAULT_RULES, RULES, SPARE_MW, WITHOUT_COMMITMENT
from tanteo.solvers.settings import SolverSettings

if TYPE_CHECKING:
    import xarray as xr

    from tanteo.system.case import Case

_NOT_IN_JSON = ("period_objective", "period_uplift", "rights_payout", "limit_price")


@options.solving
def price(
    path: options.CasePath,
    rule: Annotated[
        list[str] | None,
        Option(help=f"One of {', '.join(RULES)}. Repeat it for several. [default: the first five]"),
    ] = None,
    prices_only: Annotated[
        bool, Option("--prices-only", help="Skip the commitment, for rules that need none.")
    ] = False,
    ranges: Annotated[
        bool, Option("--ranges", help="Give the range of each price that is not unique.")
    ] = False,
    spare_mw: Annotated[
        float, Option(help="The spare running capacity above which uk-pool is off-peak.")
    ] = SPARE_MW,
    theta: options.Theta = None,
    fit: options.Fit = None,
    levels: reducing.Levels = None,
    voll: options.Voll = None,
    solver: SolverSettings = options.DEFAULTS,
    json: options.Json = False,
) -> None:
    """Price one least-cost commitment under each rule, with profits and uplift."""
    from tanteo.methods.pricing.api import check_rule, offered_plan
    from tanteo.methods.pricing.commitment import commitment_and_dispatches
    from tanteo.methods.pricing.outcome import apply_rule
    from tanteo.system.effort import warn_if_long

    rules = list(dict.fromkeys(rule or (WITHOUT_COMMITMENT if prices_only else DEFAULT_RULES)))
    for name in rules:
        check_rule(name, prices_only, spare_mw)
    case, conjecture = options.with_conjecture(reducing.case_at(path, levels), theta, fit)
    case = case.with_voll(voll)
    warn_if_long(case)
    terms = offered_plan(case, conjecture, solver)
    commitment, solved = None, None
    if not prices_only:  # a loose gap is for the commitment alone, and not for the hull
        loose = options.for_commitments(solver, case)
        commitment, solved = commitment_and_dispatches(case, terms, loose)
    results = [
        apply_rule(
            case,
            name,
            terms,
            commitment,
            solver,
            ranges=ranges,
            spare_mw=spare_mw,
            dispatches=solved,
        )
        for name in rules
    ]
    for result in results:
        if (ties := int((result["price_is_unique"] == 0).sum())) and not ranges:
            log.warning(f"{result.rule}: {ties} price(s) are not unique. --ranges shows how far.")
    if json:
        print_json(_as_json(case, commitment, results))
    else:
        _print(case, commitment, results)


def _as_json(
    case: "Case", commitment: "xr.Dataset | None", results: list["xr.Dataset"]
) -> dict[str, Any]:
    from tanteo.results.tables import gap_closed_pct

    used = {} if commitment is None else limits_and_flows(case, commitment)

    def figures(result: "xr.Dataset") -> dict[str, Any]:
        content = {str(name): plain(result[name]) for name in result if name not in _NOT_IN_JSON}
        for name in ("price_is_unique", "reserve_price_is_unique"):
            flags = result[name]
            content[name] = plain(flags.astype(bool).astype(object).where(flags.notnull(), None))
        content |= used | limits_and_flows(case, result)
        return content | {"warnings": result.attrs["warnings"].splitlines()}

    content: dict[str, Any] = {}
    if commitment is not None:
        content = {name: plain(commitment[name]) for name in ("cost", "objective", "gap")}
        content |= {"dispatch": plain(commitment["output_mw"]), **used}
    content["rules"] = {result.rule: figures(result) for result in results}
    for rule, share in gap_closed_pct(results).items():
        content["rules"][rule]["gap_closed_pct"] = share
    solved = results if commitment is None else [commitment, *results]
    return content | {"solvers": solvers_of(solved)}


def _print(case: "Case", commitment: "xr.Dataset | None", results: list["xr.Dataset"]) -> None:
    from tanteo.results.tables import pricing_table

    def cell(result: "xr.Dataset", name: str, *at: int) -> str:
        text = rounded(result[name].values[at])
        if result[f"{name}_is_unique"].values[at] != 0:
            return text
        if f"{name}_low" not in result:
            return f"{text}*"
        low, high = (rounded(result[f"{name}_{end}"].values[at]) for end in ("low", "high"))
        return f"{text} ({low} to {high})"

    first, names = results[0], [result.rule for result in results]
    has_reserve = any(result["reserve_price"].any() for result in results)
    rows = []
    for t, step in enumerate(first["step"].values):
        for b, bus in enumerate(first["bus"].values):
            rows.append([step, bus, *(cell(result, "price", b, t) for result in results)])
        rows += [[step, "reserve", *(cell(r, "reserve_price", t) for r in results)]] * has_reserve
    print_table("Prices (money/MWh; * is not unique)", ["step", "bus", *names], rows, 2)
    for result in results:
        if "upper_bound" in result:
            lower, upper = float(result["objective"]), float(result["upper_bound"])
            print(f"The convex hull's value is between {lower:,.2f} and {upper:,.2f}.\n")
    committed = {} if commitment is None else {"": commitment}
    print_limits(case, committed | dict(zip(names, results, strict=True)))
    if commitment is None:
        return
    print_borders(case, {rule.rule: commitment.assign(price=rule["price"]) for rule in results})
    headings = [f"{name}\n{what}" for name in names for what in ("net profit", "uplift")]
    columns = [
        result[f"firm_{what}"].values for result in results for what in ("net_profit", "uplift")
    ]
    print_table("Firms", ["firm", *headings], zip(first["firm"].values, *columns, strict=True))
    print_pricing(pricing_table(results), case.size("bus"))
    print(
        f"The commitment costs {float(commitment['cost']):,.2f}, "
        f"with a gap of {commitment.attrs['gap']:.1e}."
    )
