"""What the relaxed model hands down to every later one: markups, and the plan for the water.

With the plan, each period has its own water and is a block again. A commitment carries its terms,
so it can stand for them.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from tanteo.common.arrays import Floats
from tanteo.market.profits import unit_markups
from tanteo.system.case import Case
from tanteo.system.water import following, needs_plan

Terms = Mapping[Any, Any]


def terms_of(case: Case, day_ahead: xr.Dataset | None) -> dict[str, Floats]:
    """There need be no relaxed model where there is neither market power nor a plan to make."""
    if day_ahead is None:
        return {"unit_markup": np.zeros(case.max_mw.shape)}
    plan = {
        "level_mwh": "level_mwh",
        "day_ahead_price": "price",
        "day_ahead_reserve_price": "reserve_price",
    }
    planned = {name: day_ahead[own].values for name, own in plan.items() if needs_plan(case)}
    return {"unit_markup": unit_markups(case, day_ahead), **planned}


def under(terms: Terms, case: Case) -> Case:
    return following(case, np.asarray(terms["level_mwh"])) if needs_plan(case) else case


def preferred_prices(terms: Terms, case: Case) -> Floats:
    """Of several optimal prices: the nearest to the plan's, or else to zero."""
    if not needs_plan(case):
        return np.zeros((case.size("bus") + 1, case.size("step")))
    return np.vstack([terms["day_ahead_price"], terms["day_ahead_reserve_price"]])
