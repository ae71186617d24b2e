"""What a result on market power says, in sentences."""

import xarray as xr

from tanteo.common.names import listing
from tanteo.report.context import Context
from tanteo.report.parts import money, number, significant
from tanteo.report.zones import mean_price_of
from tanteo.results.power import before_of, profit_changes


def is_material(amount: float, result: xr.Dataset) -> bool:
    """Whether a sum of money is more than the rounding of the solves behind it."""
    return abs(float(amount)) > 0.005 + 1e-6 * abs(float(result["consumer_payment"]))


def effect_of_changes(context: Context, result: xr.Dataset) -> str:
    old, new = (number(float(result[n]), 2) for n in ("before_mean_price", "mean_price"))
    moves = f"stays at {new}" if old == new else f"goes from {old} to {new}"
    price = f"the {mean_price_of(result)} {moves} {context.per_mwh}"
    price = price if old and new else "no energy is served"
    paid = float(result["consumer_payment"] - result["before_consumer_payment"])
    pay = _more_or_less(context, paid) if is_material(paid, result) else "the same"
    return f"If {result.attrs['changes']}, {price}, and consumers pay {pay}."


def winners_of_changes(context: Context, result: xr.Dataset) -> str:
    change = profit_changes(result)["change"]
    extremes = (("gains", change.idxmax(), change.max()), ("loses", change.idxmin(), -change.min()))
    sentences = [
        f"Firm {firm} {verb} the most, {money(amount, context.currency)}."
        for verb, firm, amount in extremes
        if amount > 0 and is_material(amount, result)
    ]
    old, new = (number(float(result[name])) for name in ("before_hhi_output", "hhi_output"))
    moves = f"stays at {new}" if old == new else f"goes from {old} to {new}"
    sentences.append(f"The HHI by energy {moves}.")
    lost_mwh = float(result["lost_load_mwh"] - result["before_lost_load_mwh"])
    if lost_mwh > 1e-3:
        sentences.append(f"A further {significant(lost_mwh)} MWh of demand is not served.")
    return " ".join(sentences)


def cost_of_power(context: Context, result: xr.Dataset) -> str:
    if not result["theta"].any():
        return "Every firm takes the price as given, so consumers pay nothing for market power."
    paid = float(result["consumer_payment"] - result["competitive_payment"])
    price, ideal = (number(float(result[n]), 2) for n in ("mean_price", "competitive_price"))
    if not is_material(paid, result) and price == ideal:
        return "Market power leaves the mean price and what consumers pay as under competition."
    return (
        f"Market power makes consumers pay {_more_or_less(context, paid)} than under competition, "
        f"at a {mean_price_of(result)} of {price} {context.per_mwh} against {ideal}."
    )


def winners_of_power(context: Context, result: xr.Dataset) -> str:
    if not result["theta"].any():
        return ""
    gain = (result["profit"] - result["competitive_profit"]).to_series()
    loss = float(result["deadweight_loss"])
    waste = money(loss, context.currency) if is_material(loss, result) else "nil"
    winner = f"Firm {gain.idxmax()} gains the most from it, {money(gain.max(), context.currency)}. "
    has_winner = is_material(max(gain.max(), 0), result)
    if loss < 0 and is_material(loss, result):
        return (
            f"{winner * has_winner}There is no deadweight loss: offers depart from cost in both "
            f"markets, and the competitive one costs {money(-loss, context.currency)} more."
        )
    return f"{winner * has_winner}The deadweight loss, which nobody gains, is {waste}."


def pivotal_firms(result: xr.Dataset) -> str:
    now = f"{_pivotal(result)}."
    if not result.attrs["changes"]:
        return now[0].upper() + now[1:]
    if not (result["is_pivotal"].any() or result["before_is_pivotal"].any()):
        return "No firm is ever pivotal, before the changes or after."
    return f"After the changes, {now} Before them, {_pivotal(before_of(result), 'was')}."


def _pivotal(measures: xr.Dataset, verb: str = "is") -> str:
    share = (100 * measures["pivotal_hours"] / measures["hours"].sum()).to_series()
    share = share[share > 0].sort_values(ascending=False, kind="stable")
    if share.empty:
        return f"no firm {verb} ever pivotal"
    (first, most), *rest = (
        (firm, f"{significant(percent, 2)}%") for firm, percent in share.items()
    )
    others = [f"{firm} for {percent}" for firm, percent in rest]
    return listing([f"firm {first} {verb} pivotal for {most} of the time", *others], 4)


def _more_or_less(context: Context, amount: float) -> str:
    return f"{money(abs(amount), context.currency)} {'more' if amount >= 0 else 'less'}"
