"""The figures by which to recognise a case."""

from typing import Any

import numpy as np

from tanteo.common.names import in_name_order
from tanteo.system.case import Case


def summarise(case: Case) -> dict[str, Any]:
    demand = case["demand_mw"].sum(axis=0)
    capacity: dict[str, dict[str, float]] = {firm: {} for firm in case.names("firm")}
    units = case.places("holding_unit", "unit")
    owned = case["share"] * case["capacity_mw"][units]
    for firm, technology, mw in zip(
        case["holding_firm"], case["technology"][units], owned, strict=True
    ):
        capacity[firm][str(technology)] = capacity[firm].get(technology, 0.0) + float(mw)
    return {
        "units": case.size("unit"),
        "firms": case.size("firm"),
        "steps": case.size("step"),
        "hours": float(case.timeline.hours.sum()),
        "energy_mwh": float(np.dot(demand, case.timeline.hours)),
        "peak_mw": float(demand.max()),
        "capacity_mw": {
            firm: {name: round(own[name], 6) for name in in_name_order(own)}
            for firm, own in capacity.items()
        },
    }
