"""Every variable that a result can hold, declared once: its dimensions, unit and meaning."""

from typing import NamedTuple


class Variable(NamedTuple):
    dimensions: tuple[str, ...]
    units: str
    meaning: str


_UNIT, _FIRM, _BUS = ("unit", "step"), ("firm", "step"), ("bus", "step")

SCHEDULE = {
    "on": Variable(_UNIT, "", "On/off state; a fraction in a relaxed model, and 1 for hydro"),
    "start": Variable(_UNIT, "", "Start on entering the step's stage"),
    "output_mw": Variable(_UNIT, "MW", "Net output: generation less pumping"),
    "pump_mw": Variable(_UNIT, "MW", "Power taken to pump"),
    "reserve_mw": Variable(_UNIT, "MW", "Reserve held"),
    "unit_cost": Variable(_UNIT, "money", "Production cost"),
    "switching_cost": Variable(_UNIT, "money", "The part of the cost that is starts and stops"),
    "demand_mw": Variable(_BUS, "MW", "Demand cleared, lost load included"),
    "reserve_bought_mw": Variable(("reserve_block", "step"), "MW", "Bought on the reserve curve"),
    "flow_mw": Variable(("line", "step"), "MW", "Flow at the middle of the line"),
    "loss_mw": Variable(("line", "step"), "MW", "Loss in the line"),
    "cost": Variable((), "money", "Production cost alone"),
    "objective": Variable((), "money", "What was minimised"),
    "bound": Variable((), "money", "A proven lower bound on the objective"),
    "gap": Variable((), "", "The objective less the bound, relative to the objective"),
}
PRICES = {
    "price": Variable(_BUS, "money/MWh", "Energy price"),
    "reserve_price": Variable(("step",), "money/MWh", "Reserve price"),
    "water_value": Variable(("unit", "period"), "money/MWh", "Worth of one more MWh of inflow"),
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
GROUPS = {
    "Every schedule": SCHEDULE | FIRMS,
    "Prices": PRICES,
    "The relaxed model": DAY_AHEAD,
    "The discrete model and the auxiliary problem": SETTLEMENT,
}
RESULT_VARIABLES = {name: item for group in GROUPS.values() for name, item in group.items()}
