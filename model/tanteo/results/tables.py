"""Results gathered into the tables that a study writes."""

from collections.abc import Collection, Iterable

import numpy as np
import pandas as pd
import xarray as xr

from tanteo.results.risk import step_probability
from tanteo.system.case import Case

COMPARISON_ROWS = {
    "deviation_std_mwh": "Deviation, standard (MWh)",
    "deviation_max_mwh": "Deviation, greatest (MWh)",
    "deviation_min_mwh": "Deviation, least (MWh)",
    "cost_increase_pct": "Cost increase (%)",
    "price_increase_pct": "Price increase (%)",
}


def comparison_table(results: Iterable[xr.Dataset]) -> pd.DataFrame:
    """Table 2 of Fernández-Menéndez and Barquín, with a row for each settled result."""
    figures = (*COMPARISON_ROWS, "additional_revenue", "gap")
    rows = [
        [result.attrs["content"], float(result.get("penalty", np.nan))]
        + [float(result[name]) for name in figures]
        for result in results
    ]
    return pd.DataFrame(rows, columns=["model", "penalty", *figures])


PRICING_COLUMNS = (
    "energy_payment",
    "reserve_payment",
    "side_payment",
    "demand_pays",
    "total_make_whole",
    "network_uplift",
    "limit_uplift",
    "rights_shortfall",
    "total_uplift",
    "objective",
)
ADDITIONAL_REVENUE = "additional-revenue"


def gap_closed_pct(results: Iterable[xr.Dataset]) -> dict[str, float]:
    """How far each rule's uplift has come from restricted's towards the hull's. It is empty
    without both of those, or where they are the same."""
    by_rule = {result.attrs["rule"]: result for result in results if "total_uplift" in result}
    if not {"restricted", "convex-hull"} <= set(by_rule):
        return {}
    uplift = {rule: float(result["total_uplift"]) for rule, result in by_rule.items()}
    span, hull = uplift["restricted"] - uplift["convex-hull"], by_rule["convex-hull"]
    if span <= max(hull.attrs["gap"], 1e-9) * (1 + abs(float(hull["objective"]))):
        return {}
    return {rule: 100 * (uplift["restricted"] - left) / span for rule, left in uplift.items()}


def pricing_table(results: Collection[xr.Dataset]) -> pd.DataFrame:
    """A row for each pricing rule's result."""
    closed = gap_closed_pct(results)
    rows = [
        {
            "rule": result.attrs["rule"],
            **{name: float(result.get(name, np.nan)) for name in ("mean_price", *PRICING_COLUMNS)},
            "gap_closed_pct": closed.get(result.attrs["rule"], np.nan),
            "prices_not_unique": float((1 - result["price_is_unique"]).sum(skipna=False)),
            "gap": result.attrs["gap"],
        }
        for result in results
    ]
    return pd.DataFrame(rows)


def additional_revenue_row(case: Case, day_ahead: xr.Dataset, settled: xr.Dataset) -> pd.DataFrame:
    """The paper's method in the same terms: day-ahead prices, and Σ AR on the side."""
    shed = case.by_bus(day_ahead["output_mw"].values * case.is_shedding[:, None])
    weight = day_ahead["hours"] * step_probability(day_ahead)
    served_mwh = (day_ahead["demand_mw"] - shed) * weight
    energy = float((day_ahead["price"] * served_mwh).sum())
    reserve = float((day_ahead["reserve_price"] * day_ahead["reserve_mw"] * weight).sum())
    side = float(settled.get("additional_revenue", 0.0))
    row = {
        "rule": ADDITIONAL_REVENUE,
        "mean_price": energy / (float(served_mwh.sum()) or np.nan),
        "energy_payment": energy,
        "reserve_payment": reserve,
        "side_payment": side,
        "demand_pays": energy + reserve + side,
        "gap": float(settled["gap"]),
    }
    return pd.DataFrame([row])
