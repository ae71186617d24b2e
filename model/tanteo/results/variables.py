"""Every variable that a result can hold, declared once: its dimensions, unit and meaning."""

from collections.abc import Mapping
from math import nan
from typing import Any, NamedTuple

import xarray as xr


class Added(NamedTuple):
    """A file of a format before `version` that has the variable `beside` takes the `default`."""

    version: int
    beside: str
    default: float


class Variable(NamedTuple):
    dimensions: tuple[str, ...]
    units: str
    meaning: str
    added: Added | None = None


_UNIT, _FIRM, _BUS = ("unit", "step"), ("firm", "step"), ("bus", "step")
_LIMIT = ("limit", "step")

SCHEDULE = {
    "on": Variable(_UNIT, "", "On/off state; a fraction in a relaxed model, and 1 for hydro"),
    "start": Variable(_UNIT, "", "Start on entering the step's stage"),
    "output_mw": Variable(_UNIT, "MW", "Net output: generation less pumping"),
    "pump_mw": Variable(_UNIT, "MW", "Power taken to pump"),
    "reserve_mw": Variable(_UNIT, "MW", "Reserve held"),
    "level_mwh": Variable(
        _UNIT,
        "MWh",
        "Stored at the end of the step, or on load levels of its period; else NaN",
        Added(2, "output_mw", nan),
    ),
    "unit_cost": Variable(_UNIT, "money", "Production cost"),
    "switching_cost": Variable(_UNIT, "money", "The part of the cost that is starts and stops"),
    "demand_mw": Variable(_BUS, "MW", "Demand cleared, lost load included"),
    "reserve_bought_mw": Variable(("reserve_block", "step"), "MW", "Bought on the reserve curve"),
    "flow_mw": Variable(("line", "step"), "MW", "Flow in a link, or at the middle of a line"),
    "loss_mw": Variable(("line", "step"), "MW", "Loss in the line"),
    "cost": Variable((), "money", "Production cost alone"),
    "unit_emissions_t": Variable(
        ("unit",), "t", "Carbon dioxide emitted", Added(2, "output_mw", 0.0)
    ),
    "emissions_t": Variable((), "t", "The same, by all units", Added(2, "output_mw", 0.0)),
    "limit_used": Variable(_LIMIT, "", "In the limit's measure", Added(3, "output_mw", 0.0)),
    "objective": Variable((), "money", "What was minimised"),
    "bound": Variable((), "money", "A proven lower bound on the objective"),
    "gap": Variable((), "", "The objective less the bound, relative to the objective"),
}
PRICES = {
    "price": Variable(_BUS, "money/MWh", "Energy price"),
    "reserve_price": Variable(("step",), "money/MWh", "Reserve price"),
    "limit_price": Variable(
        _LIMIT,
        "money",
        "What the limit adds to the cost of each unit of its measure",
        Added(3, "reserve_price", 0.0),
    ),
    "step_water_value": Variable(_UNIT, "money/MWh", "Worth of one more MWh in the unit's store"),
    "water_value": Variable(("unit", "period"), "money/MWh", "Its mean over the period's hours"),
}
FIRMS = {
    "firm_mw": Variable(_FIRM, "MW", "P: the firm's shares of net output"),
    "firm_cost": Variable(_FIRM, "money", "C: the firm's shares of production cost"),
}
DAY_AHEAD = {
    "theta": Variable(_FIRM, "money/MWh per GW", "θ: the conjecture"),
    "markup": Variable(_FIRM, "money/MWh", "m = θ (P* − F)"),
    "marginal_cost": Variable(_FIRM, "money/MWh", "MC = λ* − m, at the demand-weighted price"),
}
SETTLEMENT = {
    "penalty": Variable((), "", "k: the multiple of marginal cost; auxiliary problem only"),
    "deviation_penalty": Variable(_FIRM, "money/MWh", "K = k · scale · abs(MC); auxiliary only"),
    "deviation_mwh": Variable(_FIRM, "MWh", "h (P − P*)"),
    "unit_additional_revenue": Variable(_UNIT, "money", "AR = C − C* + h m (P − P*), by unit"),
    "firm_additional_revenue": Variable(_FIRM, "money", "The same by firm"),
    "unit_revenue": Variable(_UNIT, "money", "Day-ahead energy and reserve revenue, plus AR"),
    "firm_revenue": Variable(_FIRM, "money", "The same by firm, before forward contracts"),
    "total_price": Variable(_BUS, "money/MWh", "λ* + Σ AR / (h D)"),
    "additional_revenue": Variable((), "money", "Σ AR"),
    "deviation_std_mwh": Variable((), "MWh", "Population standard deviation of the deviations"),
    "deviation_max_mwh": Variable((), "MWh", "The greatest deviation"),
    "deviation_min_mwh": Variable((), "MWh", "The least deviation"),
    "cost_increase_pct": Variable((), "%", "Production cost above the relaxed model's"),
    "price_increase_pct": Variable((), "%", "Σ AR / Σ h λ* D"),
}
PLAN = {
    "limit_min_per_hour": Variable(_LIMIT, "per h", "The step's share of the limit's `min`"),
    "limit_max_per_hour": Variable(
        _LIMIT, "per h", "The same of its `max`; infinite if it was not needed"
    ),
    "day_ahead_limit_used": Variable(_LIMIT, "", "The plan's use; commitment only"),
    "day_ahead_limit_price": Variable(_LIMIT, "money", "The plan's price; commitment only"),
}
COMMITMENT = {
    "unit_markup": Variable(_UNIT, "money/MWh", "What a unit's offer adds to its cost"),
    "period_objective": Variable(("period",), "money", "The objective of each period"),
}


def _money(meaning: str, *dimensions: str) -> Variable:
    return Variable(dimensions, "money", meaning)


PRICING = {
    "price_is_unique": Variable(_BUS, "", "1, 0, or NaN where a large hull was not closed"),
    "price_low": Variable(_BUS, "money/MWh", "The least optimal price; with ranges only"),
    "price_high": Variable(_BUS, "money/MWh", "The greatest optimal price; with ranges only"),
    "reserve_price_is_unique": Variable(("step",), "", "The same for reserve"),
    "reserve_price_low": Variable(("step",), "money/MWh", "The same for reserve"),
    "reserve_price_high": Variable(("step",), "money/MWh", "The same for reserve"),
    "upper_bound": _money("On the hull's value, whose lower bound is `objective`"),
    "lagrangian": _money("The Lagrangian's value at the rule's prices"),
    "revenue": _money("From energy and reserve", "unit"),
    "profit": _money("Revenue less offered cost, before any side payment", "unit"),
    "make_whole": _money("The loss of each period that has one", "unit"),
    "uplift": _money("The best profit alone, less `profit`", "unit"),
    "net_profit": _money("`profit` plus `make_whole`, or plus `commitment_payment`", "unit"),
    "firm_profit": _money("The same by firm, less its penalties", "firm"),
    "firm_make_whole": _money("The same by firm", "firm"),
    "firm_uplift": _money("The same by firm", "firm"),
    "firm_net_profit": _money("The same by firm, less its penalties", "firm"),
    "profit_per_mw": Variable(("fleet",), "money/MW", "Net profit per MW of each technology"),
    "congestion_rent": _money("What the network collects"),
    "network_uplift": _money("The most that any feasible flow collects, less that"),
    "demand_uplift": _money("The uplift of demand that responds to price"),
    "reserve_uplift": _money("The uplift of the reserve demand curve"),
    "limit_uplift": Variable(
        (),
        "money",
        "What the limits' slack is worth at their prices",
        Added(3, "reserve_uplift", 0.0),
    ),
    "total_uplift": _money("All of these, which is the commitment's objective less `lagrangian`"),
    "period_uplift": _money("The same for each period", "period"),
    "total_make_whole": _money("Over all units"),
    "rights_payout": _money("What each transmission right is owed", "right"),
    "rights_shortfall": _money("What the rights are owed beyond the congestion rent"),
    "mean_price": Variable((), "money/MWh", "The energy price, weighted by the demand served"),
    "energy_payment": _money("What demand pays for the energy that it is served"),
    "reserve_payment": _money("What it pays for reserve"),
    "side_payment": _money("Make-whole payments, or O'Neill's commitment payments"),
    "demand_pays": _money("These three together"),
    "demand_pays_with_uplift": _money("Energy, reserve and `total_uplift`"),
    "commitment_payment": _money("O'Neill's payment for the integer decisions", "unit"),
    "total_commitment_payment": _money("Over all units"),
    "commitment_price": _money(
        "That payment, or if idle, minus the best profit of running", "unit"
    ),
    "sioshansi_case": Variable(("unit",), "", "Running or idle, and the sign of that price"),
}
REAL_TIME = {
    "day_ahead_price": Variable(_BUS, "money/MWh", "The hull's, or under `restricted` its own"),
    "day_ahead_reserve_price": Variable(("step",), "money/MWh", "The same for reserve"),
    "day_ahead_mw": Variable(_UNIT, "MW", "Net output sold day-ahead"),
    "day_ahead_reserve_mw": Variable(_UNIT, "MW", "Reserve sold day-ahead"),
    "is_consistent": Variable((), "", "Whether each price on each path is the day-ahead one"),
    "day_ahead_revenue": _money("Day-ahead quantities at day-ahead prices", "unit"),
    "real_time_revenue": _money("Deviations from them at real-time prices", "unit"),
    "path_price": Variable(("path", *_BUS), "money/MWh", "The real-time price on each actual path"),
    "virtual_bid_return": Variable(_BUS, "money/MWh", "Its mean, less the day-ahead price"),
}
_BY_PERIOD = ("period",)
EXCHANGE = {
    "stable": Variable((), "", "Whether the commitment is stable in every period"),
    "period_is_stable": Variable(_BY_PERIOD, "", "The same for each period"),
    "found_by": Variable(_BY_PERIOD, "", "`listing` or `best responses`"),
    "cycle": Variable(_BY_PERIOD, "", "The switches that come round again, if any do"),
    "account": Variable(_BY_PERIOD, "", "How the search ended, in words"),
    "central_cost": _money("The pool's production cost"),
    "central_price": Variable(_BUS, "money/MWh", "The pool's restricted price"),
    "central_profit": _money("Profit in the pool, before any side payment", "unit"),
    "efficiency_loss": _money("The objective less the pool's"),
    "efficiency_loss_pct": Variable((), "%", "The same, relative to the pool's"),
}
_BID = Variable(("hour",), "money/MWh", "")
BIDDING = {
    "probability": Variable(("path",), "", "Normalised"),
    "hourly_price": Variable(("path", "hour"), "money/MWh", "The file's prices"),
    "variable_cost": Variable((), "money/MWh", "The bidder's marginal cost"),
    "bids": _BID._replace(meaning="The lowest price of the hour that is accepted; NaN for none"),
    "bid_markup": _BID._replace(meaning="The bid less marginal cost"),
    "ties": Variable(("tie", "hour"), "money/MWh", "Up to ten sequences that are all best"),
    "expected_profit": _money("Of `bids`, which are the best unless others are evaluated"),
    "best_expected_profit": _money("Of the best bids"),
    "expected_profit_at_cost": _money("Of bidding marginal cost"),
    "bids_if_independent": _BID._replace(meaning="The best bids if the hours were independent"),
    "loss_from_ignoring_correlation": _money("What those give up on the true paths"),
}
_BY_FIRM = ("firm",)
POWER = {
    "theta": DAY_AHEAD["theta"],
    "price": PRICES["price"],
    "limit_used": SCHEDULE["limit_used"]._replace(added=None),
    "limit_price": PRICES["limit_price"]._replace(added=None),
    "net_import_mw": Variable(("border", "step"), "MW", "Bought abroad, less what is sold there"),
    "competitive_step_price": Variable(_BUS, "money/MWh", "The energy price at θ = 0"),
    "mean_price": PRICING["mean_price"],
    "competitive_price": Variable((), "money/MWh", "The mean price at θ = 0"),
    "lerner": Variable((), "", "The mean price less the competitive one, over the mean price"),
    "energy_mwh": Variable(_BY_FIRM, "MWh", "The firm's net energy"),
    "output_share": Variable(_BY_FIRM, "share", "Of all firms' net energy"),
    "capacity_share": Variable(_BY_FIRM, "share", "Of all firms' capacity in service"),
    "hhi_output": Variable((), "", "Σ (100 · share)² by net energy, without price takers"),
    "hhi_capacity": Variable((), "", "The same by capacity"),
    "rsi": Variable(_FIRM, "", "Others' available capacity and import limits, over demand cleared"),
    "is_pivotal": Variable(_FIRM, "", "Whether that is below 1; never for a price taker"),
    "pivotal_hours": Variable(_BY_FIRM, "h", "For how long the firm is pivotal"),
    "profit": _money("Revenue less cost and limits' penalties, before forward contracts", "firm"),
    "competitive_profit": _money("The firm's profit at θ = 0", "firm"),
    "consumer_payment": PRICING["energy_payment"],
    "competitive_payment": _money("What demand pays for energy at θ = 0"),
    "lost_load_mwh": Variable((), "MWh", "Demand that is not served"),
    "social_cost": _money("Production cost, lost utility and limits' penalties"),
    "deadweight_loss": _money("`social_cost`, less the same at θ = 0"),
    "successor": Variable(("before_firm",), "", "The firm that it merges into, or itself"),
}


def _price(meaning: str, *dimensions: str) -> Variable:
    return Variable(dimensions, "money/MWh", meaning)


_SCORES = {
    "mae": _price("The mean absolute error in the price"),
    "mae_by_period": _price("The plain mean, over periods, of that in each one's mean price"),
    "bias": _price("The model's mean price less the observed one"),
    "correlation": Variable((), "", "Of the two prices; NaN if either is constant"),
    "mean_price": _price("The model's, over the time observed"),
}
_OF_A_MODEL = _SCORES | {
    "period_price": _price("The model's mean in each period", "bus", "period"),
    "energy_mwh": Variable(("fleet",), "MWh", "Net, by technology, over the time observed if any"),
}
BACKTEST = {
    **_OF_A_MODEL,
    "model_price": _price("The relaxed model's, on each of the case's own steps", "bus", "time"),
    **{
        f"baseline_{name}": variable._replace(meaning=f"`{name}` with no market power and no fit")
        for name, variable in _OF_A_MODEL.items()
    },
    "baseline_price": _price("`model_price` with no market power and no fit", "bus", "time"),
    "best_level_mae": _price("The least `mae` that one price for each load level could have"),
    **{
        f"border_{name}": Variable(
            ("border",),
            variable.units,
            f"`{name}` with the border's outside price taken as the answer",
            Added(3, "baseline_price", nan),
        )
        for name, variable in _SCORES.items()
    },
    "observed_price": _price("The observed price; NaN in a gap", "bus", "time"),
    "observed_mean_price": _price("Its mean"),
    "observed_period_price": _price("Its mean in each period", "bus", "period"),
    "observed_energy_mwh": Variable(("fleet",), "MWh", "By technology; NaN if not observed"),
    "observed_hours": Variable((), "h", "The time with an observed price, summed over buses"),
    "missing_hours": Variable((), "h", "The time without one at those buses, which is left out"),
}
_PARAMETER = ("parameter",)
FIT_SCORES = ("mae", "baseline_mae", "best_level_mae", "mae_by_period", "baseline_mae_by_period")
CALIBRATION = {
    "fitted_theta": Variable((), "money/MWh per GW", "The conjecture of all but price takers"),
    "add_cost": _price("The sum added to the cost of each technology named", "costed"),
    "offer_markup": Variable(("offered", "share"), "", "Of each curve, times the reference cost"),
    "estimate": Variable(_PARAMETER, "", "The same three, together"),
    "low": Variable(_PARAMETER, "", "The lower end of the 95% interval"),
    "high": Variable(_PARAMETER, "", "Its upper end; infinite if the data set none"),
    "is_pinned": Variable(_PARAMETER, "", "Whether the interval is narrow enough to be of use"),
    **{name: _price(f"The back-tests' `{name}`, over the cases fitted") for name in FIT_SCORES},
    "case_border_mae": _price("That of the best border's price; NaN with no border", "case"),
    **{f"case_{name}": _price(f"`{name}` for each case", "case") for name in FIT_SCORES},
}
_STORE = "reservoir"
_LEVEL = Variable(("path", _STORE, "period"), "MWh", "Stored at the end of the period")
STOCHASTIC = {
    "objective": _money("The relaxed model's expected objective"),
    "cost": _money("Its expected production cost"),
    "emissions_t": Variable((), "t", "Its expected emissions"),
    "expected_price": _price("The forward curve", *_BUS),
    "price_quantile": _price("The least price that is not passed so often", "quantile", *_BUS),
    "path_probability": Variable(("path",), "", "Of the whole path"),
    "path_node": Variable(("path", "period"), "", "The place of the node that it passes through"),
    "price": _price("The day-ahead price", "path", *_BUS),
    "period_price": _price("Its mean, weighted by demand", "path", "period"),
    "mean_price": _price("The same over all periods", "path"),
    "level_mwh": _LEVEL,
    "water_value": _price("The worth of one more MWh in store", "path", _STORE, "period"),
    "profit": _money("Day-ahead revenue less cost and penalties, before forwards", "path", "firm"),
    "mean_profit": _money("Its expected value", "firm"),
    "profit_cvar": _money("Its mean over the worst 5% by probability", "firm"),
    "path_objective": _money("The objective, if this path comes true", "path"),
    "node_parent": Variable(("node",), "", "The place of the node before it, or −1"),
    "node_probability": Variable(("node",), "", "Of reaching it"),
    "node_price": _price("The mean price, weighted by demand", "node"),
    "node_level_mwh": _LEVEL._replace(dimensions=(_STORE, "node")),
    "node_water_value": _price("The worth of one more MWh in store", _STORE, "node"),
    "hindsight_objective": _money("The objective of the path solved alone", "path"),
    "hindsight_period_price": _price("`period_price` of the path solved alone", "path", "period"),
    "hindsight_mean_price": _price("The same over all periods", "path"),
    "hindsight_level_mwh": _LEVEL._replace(meaning="`level_mwh` of the path solved alone"),
    "value_of_information": _money("`objective` less the expected `hindsight_objective`"),
}
_BESIDE_THE_OBSERVED = {
    **_SCORES,
    **{
        name: BACKTEST[name]
        for name in ("best_level_mae", "observed_mean_price", "observed_energy_mwh")
    },
    "observed_price": _price("The observed price; NaN in a gap", *_BUS),
}
HOURLY = {
    "price": _price("The day-ahead price: the hull's, with the conjectures", *_BUS),
    "restricted_price": _price("The dual of the dispatch, with the commitment fixed", *_BUS),
    "restricted_reserve_price": _price("The same for reserve", "step"),
    "day_ahead_mw": REAL_TIME["day_ahead_mw"],
    "day_ahead_cost": _money("C*: the cost of that position", *_UNIT),
    "planned_water_mwh": Variable(("unit",), "MWh", "The net water that the plan used"),
    "energy_mwh": Variable(("fleet",), "MWh", "Net, by technology"),
    "technology_starts": Variable(("fleet",), "", "Of units with a minimum or a fixed cost"),
    "starts": Variable((), "", "Their sum"),
    "window_gap": Variable(("window",), "", "The commitment's proven gap, with its look-ahead"),
    "window_day_ahead_gap": Variable(("window",), "", "The same for the day-ahead market"),
    "gap": Variable((), "", "The widest `window_gap`"),
    **_BESIDE_THE_OBSERVED,
}
DISPATCH = {
    "energy_mwh": HOURLY["energy_mwh"],
    "unserved_mwh": POWER["lost_load_mwh"],
    "profit": POWER["profit"],
    **_BESIDE_THE_OBSERVED,
}
LIMIT_TABLE = {
    f"span_{name}": Variable(("limit_row",), units, meaning)
    for name, units, meaning in (
        ("path", "", "On a tree only"),
        ("probability", "", "Of that path"),
        ("limit", "", "The limit's name"),
        ("first", "", "The span's first step"),
        ("last", "", "Its last"),
        ("measure", "", "What the limit sums"),
        ("units", "", "Those of the next three, and of `span_missed`"),
        ("min", "", "The span's lower bound"),
        ("max", "", "Its upper bound"),
        ("used", "", "In the span"),
        ("price", "money", "For each unit of the measure"),
        ("missed", "", "How far the use is beyond a bound"),
        ("penalty", "money", "What that costs"),
    )
}
GROUPS = {
    "Every schedule": SCHEDULE | FIRMS,
    "Prices": PRICES,
    "The relaxed model": DAY_AHEAD,
    "The discrete model and the auxiliary problem": SETTLEMENT,
    "Models that follow the plan": PLAN,
    "The commitment": COMMITMENT,
    "A pricing rule": PRICING,
    "Real time": REAL_TIME,
    "The exchange": EXCHANGE,
    "Bidding": BIDDING,
}
RESULT_VARIABLES = {name: item for group in GROUPS.values() for name, item in group.items()}
# These give a name such as `profit` a meaning of their own, so `as_variables` is told the group.
GROUPS |= {"Market power": POWER, "The back-test": BACKTEST, "Calibration": CALIBRATION}
GROUPS |= {"A tree of scenarios": STOCHASTIC, "Hour by hour": HOURLY, "The dispatch": DISPATCH}
GROUPS |= {"Limits in a back-test, a tree or a study's hours": LIMIT_TABLE}


def as_variables(
    arrays: Mapping[str, Any], declared: Mapping[str, Variable] = RESULT_VARIABLES
) -> dict[str, xr.Variable]:
    variables = {}
    for name, values in arrays.items():
        dimensions, units, meaning, _ = declared[name]
        attributes = {"long_name": meaning} | ({"units": units} if units else {})
        variables[name] = xr.Variable(dimensions, values, attributes)
    return variables
