"""The figures by which to recognise a case."""

from typing import Any

import numpy as np
import pandas as pd

from tanteo.common.names import counted, figure, in_name_order
from tanteo.common.notebook import as_html
from tanteo.system.borders import without_borders
from tanteo.system.case import Case
from tanteo.system.service import mean_capacity_mw


def summarise(case: Case) -> dict[str, Any]:
    """Borders are no part of it."""
    case, demand = without_borders(case), case["demand_mw"].sum(axis=0)
    capacity: dict[str, dict[str, float]] = {firm: {} for firm in case.names("firm")}
    units = case.places("holding_unit", "unit")
    owned = case["share"] * mean_capacity_mw(case)[units]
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
            firm: {name: round(by_technology[name], 6) for name in in_name_order(by_technology)}
            for firm, by_technology in capacity.items()
        },
    }


def case_html(case: Case) -> str:
    facts = summarise(case := without_borders(case))
    kind = "step" if case.timeline.is_chronological else "load level"
    title = (
        f"A case of {counted(facts['units'], 'unit')} and {counted(facts['firms'], 'firm')}, with "
        f"{counted(facts['steps'], kind)} over {figure(facts['hours'])} h. Demand peaks at "
        f"{figure(facts['peak_mw'])} MW. The capacity, in MW:"
    )
    capacity = pd.DataFrame(facts["capacity_mw"]).T.reindex(columns=case.technologies)
    largest_first = capacity.sum(axis=1).sort_values(ascending=False, kind="stable").index
    return as_html(title, capacity.loc[largest_first].map(lambda mw: f"{mw:,.0f}" * (mw > 0)))
