"""What units say that they could earn alone comes from schedules that they could follow."""

from collections.abc import Mapping

import numpy as np

from tanteo.audit.costs import production_cost
from tanteo.audit.findings import Audit
from tanteo.audit.limits import Charges
from tanteo.audit.physics import check_units
from tanteo.audit.unit_bounds import switches
from tanteo.common.arrays import Floats
from tanteo.system.case import Case


def check_plans(
    audit: Audit,
    case: Case,
    plans: Mapping[str, Floats],
    price: Floats,
    reserve_price: Floats,
    limit_price: Floats | float = 0.0,
) -> None:
    """`plans` has `profit`, `on`, `output_mw`, `pump_mw` and `reserve_mw`, for one block."""
    on = plans["on"]
    start = (on - switches(case, on, on)[0]).clip(0)
    alone = Audit(case, {**plans, "start": start}, audit.what)
    check_units(alone, is_binary=True)
    cost = production_cost(alone)[0] + Charges.at(case, limit_price).paid(alone)
    revenue = (
        price * plans["output_mw"] + reserve_price * plans["reserve_mw"]
    ) * case.timeline.hours
    size = (np.abs(revenue) + np.abs(cost)).sum(axis=1)
    alone.equal("profit", plans["profit"], (revenue - cost).sum(axis=1), "unit", size)
    audit.absorb(alone, "best schedule alone: ")
