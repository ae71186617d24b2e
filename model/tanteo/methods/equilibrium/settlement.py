"""Additional revenues and total prices: what makes a feasible schedule whole."""

import numpy as np
import xarray as xr

from tanteo.common.arrays import Floats
from tanteo.market.profits import all_prices, revenue, unit_markups
from tanteo.results.variables import as_variables
from tanteo.system.case import Case
from tanteo.system.offers import offer_markups


def firm_additional_revenue(day_ahead: xr.Dataset, schedule: xr.Dataset) -> xr.DataArray:
    """AR = C − C* + m (P − P*): what a firm is owed beyond the day-ahead price, by step."""
    deviation_mwh = (schedule.firm_mw - day_ahead.firm_mw) * day_ahead.hours
    owed: xr.DataArray = schedule.firm_cost - day_ahead.firm_cost + day_ahead.markup * deviation_mwh
    return owed


def unit_additional_revenue(case: Case, day_ahead: xr.Dataset, schedule: xr.Dataset) -> Floats:
    """The same by unit. A shared unit takes its owners' markups by share."""
    markup = unit_markups(case, day_ahead)
    deviation_mwh = (schedule.output_mw - day_ahead.output_mw) * day_ahead.hours
    return np.asarray(schedule.unit_cost - day_ahead.unit_cost + markup * deviation_mwh)


def offer_revenue(case: Case, day_ahead: xr.Dataset, schedule: xr.Dataset) -> Floats:
    """o (p − p*), by unit: the day-ahead markup of its offer counts as its owners' markup does."""
    deviation_mwh = (schedule.output_mw - day_ahead.output_mw) * day_ahead.hours
    return np.asarray(offer_markups(case, day_ahead.output_mw.values) * deviation_mwh)


def total_price(day_ahead: xr.Dataset, additional_revenue: xr.DataArray) -> xr.DataArray:
    """λ* + Σ AR / (h·D). Every bus pays the same surcharge; a step with no demand has none."""
    energy_mwh = day_ahead.demand_mw.sum("bus") * day_ahead.hours
    surcharge = additional_revenue.sum("firm") / energy_mwh.where(energy_mwh > 1e-9, np.inf)
    total: xr.DataArray = day_ahead.price + surcharge
    return total


def settle(case: Case, day_ahead: xr.Dataset, schedule: xr.Dataset) -> xr.Dataset:
    labelled, day_ahead, schedule = schedule, _bare(day_ahead), _bare(schedule)
    on_offers = offer_revenue(case, day_ahead, schedule)
    by_firm = firm_additional_revenue(day_ahead, schedule) + case.shares @ on_offers
    by_unit = unit_additional_revenue(case, day_ahead, schedule) + on_offers
    hours, chance = case.timeline.hours, case.timeline.probability
    earned = revenue(case, all_prices(day_ahead), day_ahead) + by_unit
    deviation = hours * (schedule.firm_mw - day_ahead.firm_mw).values
    bill = float((day_ahead.price * day_ahead.demand_mw).values.sum(axis=0) @ case.timeline.weight)
    owed = float((by_unit * chance).sum())
    settlement = {
        "deviation_mwh": deviation,
        "unit_additional_revenue": by_unit,
        "firm_additional_revenue": by_firm.values,
        "unit_revenue": earned,
        "firm_revenue": case.shares @ earned,
        "total_price": total_price(day_ahead, by_firm).values,
        "additional_revenue": owed,
        "deviation_std_mwh": _spread(deviation[case.is_strategic], chance),
        "deviation_max_mwh": deviation[case.is_strategic].max(),
        "deviation_min_mwh": deviation[case.is_strategic].min(),
        "cost_increase_pct": _percent(float(schedule.cost - day_ahead.cost), float(day_ahead.cost)),
        "price_increase_pct": _percent(owed, bill),
    }
    return labelled.assign(as_variables(settlement))


def _bare(result: xr.Dataset) -> xr.Dataset:
    """Without labels, which each sum would otherwise spend most of its time comparing."""
    return result.reset_coords("hours").drop_vars(set(result.coords) - {"hours"})


def _spread(by_firm_and_step: Floats, probability: Floats) -> float:
    """The population standard deviation."""
    weights = np.broadcast_to(probability, by_firm_and_step.shape)
    away = by_firm_and_step - np.average(by_firm_and_step, weights=weights)
    return float(np.sqrt(np.average(away**2, weights=weights)))


def _percent(part: float, whole: float) -> float:
    if abs(whole) > 1e-9:
        return 100 * part / abs(whole)
    return 0.0 if abs(part) < 1e-6 else np.nan
