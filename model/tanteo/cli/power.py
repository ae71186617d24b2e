"""`tanteo power`"""

from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from tanteo.cli import options, reducing
from tanteo.cli.output import limits_and_flows, plain, print_json, solvers_of
from tanteo.common.errors import InputError
from tanteo.common.terminal import print_table
from tanteo.report.terminal import print_borders, print_limits
from tanteo.solvers.settings import SolverSettings

if TYPE_CHECKING:
    import xarray as xr

    from tanteo.system.case import Case

_Texts = list[str] | None
_BY_FIRM = (
    "output_share",
    "capacity_share",
    "rsi",
    "pivotal_hours",
    "profit",
    "competitive_profit",
)


@options.solving
def power(
    path: options.CasePath,
    theta: options.Theta = None,
    fit: options.Fit = None,
    merge: Annotated[
        _Texts, Option(metavar="A+B", help="Firms that merge. Repeat it for several mergers.")
    ] = None,
    transfer: Annotated[
        _Texts, Option(metavar="UNIT=FIRM", help="Gives a whole unit to a firm, which may be new.")
    ] = None,
    close: Annotated[_Texts, Option(metavar="UNIT", help="Removes a unit.")] = None,
    levels: reducing.Levels = None,
    hourly: reducing.Hourly = None,
    voll: options.Voll = None,
    solver: SolverSettings = options.DEFAULTS,
    json: options.Json = False,
) -> None:
    """Measure market power, before and after mergers, transfers and closures."""
    import tanteo
    from tanteo.results.power import before_of
    from tanteo.system.changes import members_of

    case = reducing.case_at(path, levels)
    found = tanteo.power(
        case,
        options.conjecture(theta, fit),
        fit=fit,
        hourly=hourly,
        merge=[members_of(text, case.names("firm")) for text in merge or ()],
        transfer=_buyers(transfer or [], case.names("unit")),
        close=close or (),
        voll=voll,
        solver=solver,
    )
    before = before_of(found) if found.attrs["changes"] else None
    if json:
        earlier = {} if before is None else {"before": _as_json(case, before)}
        record = {"model": found.attrs["model"], "solvers": solvers_of([found])}
        print_json(_as_json(case, found) | earlier | record)
    else:
        _print(case, found, before)
        states = {"": found} if before is None else {"before": before, "after": found}
        print_borders(case, states)
        print_limits(case, states)


def _buyers(pairs: list[str], units: list[str]) -> dict[str, str]:
    """Either name may hold an =, so the unit is the longest that the case has."""
    buyers: dict[str, str] = {}
    for pair in pairs:
        splits = [
            (pair[:at].strip(), pair[at + 1 :].strip()) for at, c in enumerate(pair) if c == "="
        ]
        if not splits:
            raise InputError(f"--transfer is '{pair}'; expected UNIT=FIRM.")
        unit, buyer = next((split for split in reversed(splits) if split[0] in units), splits[0])
        if buyers.setdefault(unit, buyer) != buyer:
            raise InputError(
                f"--transfer gives unit '{unit}' to both '{buyers[unit]}' and '{buyer}'. Keep one."
            )
    return buyers


def _as_json(case: "Case", measures: "xr.Dataset") -> dict[str, Any]:
    from tanteo.results.power import HEADLINES

    names = (*HEADLINES, "competitive_payment", *_BY_FIRM)
    return {name: plain(measures[name]) for name in names} | limits_and_flows(case, measures)


def _print_zones(case: "Case", states: dict[str, "xr.Dataset"]) -> None:
    hours = case.timeline.hours
    columns = {
        words + f"\n{state}" * (len(states) > 1): measures[name].values @ hours / hours.sum()
        for state, measures in states.items()
        for name, words in (("price", "price"), ("competitive_step_price", "competitive"))
    }
    rows = zip(case["bus"], *columns.values(), strict=True)
    print_table("Each zone's mean price over time (money/MWh)", ["bus", *columns], rows)


def _print(case: "Case", found: "xr.Dataset", before: "xr.Dataset | None") -> None:
    from tanteo.report.zones import mean_price_of
    from tanteo.results.power import HEADLINES

    labels = HEADLINES | {"mean_price": mean_price_of(found).capitalize()}
    states = {"value": found} if before is None else {"before": before, "after": found}
    rows = [
        [labels[name], found[name].attrs.get("units", "")]
        + [
            f"{float(measures[name]):z.4f}" if name == "lerner" else float(measures[name])
            for measures in states.values()
        ]
        for name in HEADLINES
        if name != "lost_load_mwh" or any(measures[name] > 1e-6 for measures in states.values())
    ]
    title = "Market power" + f", if {found.attrs['changes']}" * (before is not None)
    print_table(title, ["", "unit", *states], rows, 2)
    if case.size("bus") > 1:
        _print_zones(case, states)
    for state, measures in states.items():
        columns = {
            "firm": measures["firm"],
            "energy\n%": 100 * measures["output_share"],
            "capacity\n%": 100 * measures["capacity_share"],
            "least\nRSI": measures["rsi"].min("step"),
            "pivotal\nhours": measures["pivotal_hours"],
            "profit": measures["profit"],
            "competitive\nprofit": measures["competitive_profit"],
        }
        firms = zip(*(column.values.tolist() for column in columns.values()), strict=True)
        print_table("Firms" + f", {state}" * (before is not None), list(columns), firms)
