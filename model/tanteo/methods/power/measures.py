"""The measures of market power, from a cleared market beside the same case at θ = 0."""

from typing import Any

import numpy as np
import xarray as xr

from tanteo.common.arrays import Floats
from tanteo.market.profits import firm_profit
from tanteo.results.borders import net_import_mw
from tanteo.system.case import Case
from tanteo.system.couplings import limit_penalties
from tanteo.system.service import mean_capacity_mw

# Cleared demand carries a solver's rounding, which must not make a firm pivotal.
_PIVOTAL_BELOW = 1 - 1e-7


def measures(case: Case, cleared: xr.Dataset, competitive: xr.Dataset) -> dict[str, Any]:
    """Borders and lost load are no firms here. `competitive` may have other owners, as they do
    not move it."""
    firms, hours = case.is_strategic, case.timeline.hours
    shares, is_taker = case.shares[firms], case["price_taker"][firms]
    payment, mean_price = _bill(case, cleared)
    competitive_payment, competitive_price = _bill(case, competitive)
    energy_mwh = shares @ cleared["output_mw"].values @ hours
    output_share, capacity_share = _shares(energy_mwh), _shares(shares @ mean_capacity_mw(case))
    rsi = _residual_supply(case, cleared["demand_mw"].values.sum(axis=0))[firms]
    is_pivotal = (rsi < _PIVOTAL_BELOW) & ~is_taker[:, None]
    social_cost = _social_cost(case, cleared)
    return {
        "theta": cleared["theta"].values[firms],
        "price": cleared["price"].values,
        "limit_used": cleared["limit_used"].values,
        "limit_price": cleared["limit_price"].values,
        "net_import_mw": net_import_mw(case, cleared),
        "competitive_step_price": competitive["price"].values,
        "mean_price": mean_price,
        "competitive_price": competitive_price,
        "lerner": _lerner(mean_price, competitive_price),
        "energy_mwh": energy_mwh,
        "output_share": output_share,
        "capacity_share": capacity_share,
        "hhi_output": np.sum((100 * output_share[~is_taker]) ** 2),
        "hhi_capacity": np.sum((100 * capacity_share[~is_taker]) ** 2),
        "rsi": rsi,
        "is_pivotal": is_pivotal,
        "pivotal_hours": is_pivotal @ hours,
        "profit": firm_profit(case, cleared)[firms],
        "competitive_profit": firm_profit(case, competitive)[firms],
        "consumer_payment": payment,
        "competitive_payment": competitive_payment,
        "lost_load_mwh": cleared["output_mw"].values[case.is_shedding].sum(axis=0) @ hours,
        "social_cost": social_cost,
        "deadweight_loss": social_cost - _social_cost(case, competitive),
    }


def _bill(case: Case, result: xr.Dataset) -> tuple[float, float]:
    """Σ h·λ·(D − lost load), and the same for each MWh served."""
    lost_mw = case.by_bus(result["output_mw"].values * case.is_shedding[:, None])
    served_mwh = (result["demand_mw"].values - lost_mw) * case.timeline.hours
    payment, total_mwh = float((result["price"].values * served_mwh).sum()), served_mwh.sum()
    return payment, payment / total_mwh if total_mwh > 1e-6 else np.nan


def _lerner(price: float, competitive: float) -> float:
    """(λ − λ at θ = 0) / λ"""
    if abs(price) > 1e-6:
        return (price - competitive) / price
    return 0.0 if abs(price - competitive) <= 1e-6 else np.nan


def _shares(by_firm: Floats) -> Floats:
    return np.asarray(by_firm / (by_firm.sum() if by_firm.sum() > 1e-6 else np.inf))


def _residual_supply(case: Case, demand_mw: Floats) -> Floats:
    """The capacity available to everyone else, with the import limits, over demand."""
    others_mw = case.max_mw[~case.is_shedding].sum(axis=0) - case.shares @ case.max_mw
    return np.asarray(others_mw / np.where(demand_mw > 1e-6, demand_mw, np.nan))


def _social_cost(case: Case, result: xr.Dataset) -> float:
    """Cost, lost utility and penalties: the objective without conjectures and offers."""
    slope = np.where(case["slope_mw"] > 0, case["slope_mw"], np.inf)
    energy = (case["demand_mw"] - result["demand_mw"].values) ** 2 / (2 * slope)
    unbought_mw = case["reserve_block_mw"] - result["reserve_bought_mw"].values
    hourly = energy.sum(axis=0) + (unbought_mw * case["reserve_block_value"]).sum(axis=0)
    penalties = limit_penalties(case, result["limit_used"].values).sum()
    return float(result["cost"]) + float(hourly @ case.timeline.hours + penalties)
