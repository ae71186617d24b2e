"""A price taker's best bids, beside bidding marginal cost and ignoring the correlation."""

import json
from collections.abc import Sequence
from numbers import Real
from os import PathLike
from pathlib import Path

import numpy as np
import xarray as xr

from tanteo.audit.decentral import audit_bids
from tanteo.common.errors import InputError
from tanteo.common.names import counted
from tanteo.inputs.price_paths import read_price_paths
from tanteo.inputs.tables.declarations import LARGEST
from tanteo.methods.decentral.bidder import BestBids, Bidder
from tanteo.results.variables import as_variables

MOST_TIES = 10


def bid(
    prices: str | PathLike[str],
    *,
    variable_cost: float,
    fixed_cost: float,
    capacity_mw: float,
    evaluate: Sequence[float | None] | None = None,
) -> xr.Dataset:
    """The bids with the greatest expected profit over a file's price paths, or with `evaluate`,
    the profit of the bids given. None, or NaN in the result, is an hour with no bid."""
    unit = {"variable_cost": variable_cost, "fixed_cost": fixed_cost, "capacity_mw": capacity_mw}
    for name, value in unit.items():
        least = -LARGEST if name == "variable_cost" else 0
        if not (isinstance(value, Real) and least <= float(value) <= LARGEST):
            expected = "a number" if least else "a number of 0 or more"
            raise InputError(
                f"The {name.removesuffix('_mw').replace('_', ' ')} is {value}; expected {expected}."
            )
    paths = read_price_paths(Path(prices))
    if evaluate is not None and len(evaluate) != len(paths.hours):
        given = counted(len(evaluate), "bid")
        raise InputError(f"{given} to evaluate, for {counted(len(paths.hours), 'hour')}.")
    bidder = Bidder(paths, variable_cost, fixed_cost, capacity_mw)
    ties = BestBids(bidder).first(MOST_TIES)
    (naive,) = BestBids(bidder, as_if_independent=True).first(1)
    evaluated = None if evaluate is None else np.array(list(evaluate), float)  # None becomes NaN
    bids, best = ties[0] if evaluated is None else evaluated, bidder.expected_profit(ties[0])
    arrays = {
        "probability": paths.probability,
        "hourly_price": paths.price,
        "variable_cost": float(variable_cost),
        "bids": bids,
        "bid_markup": bids - variable_cost,
        "ties": ties,
        "expected_profit": bidder.expected_profit(bids),
        "best_expected_profit": best,
        "expected_profit_at_cost": bidder.expected_profit(np.full(bids.size, variable_cost)),
        "bids_if_independent": naive,
        "loss_from_ignoring_correlation": max(best - bidder.expected_profit(naive), 0.0),
    }
    settings = json.dumps({name: float(value) for name, value in unit.items()})
    record = {"content": "bid", "settings": settings, "solvers": "", "warnings": "", "gap": 0.0}
    result = xr.Dataset(as_variables(arrays), {"hour": paths.hours}, record)
    return audit_bids(paths, unit, evaluated, result)
