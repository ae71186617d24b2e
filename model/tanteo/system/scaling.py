"""A scenario's changes to a case, without a copy of its tables."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from tanteo.common.arrays import Floats
from tanteo.common.errors import InputError
from tanteo.common.names import suggestion
from tanteo.system.case import Case
from tanteo.system.costs import COSTS


def scenario_case(case: Case, scenario: Mapping[str, Any]) -> Case:
    """`scenario` has `voll`, and `scale` with a factor or a factor for each technology."""
    scale = scenario["scale"]
    cost, available = (_by_unit(case, scale[what], what) for what in ("cost", "availability"))
    availability = (case["availability"] * available[:, None]).clip(max=1)
    change = availability / np.where(case["availability"] > 0, case["availability"], 1)
    scaled = case.replace(
        demand_mw=case["demand_mw"] * scale["demand"],
        slope_mw=case["slope_mw"] * scale["demand"],
        inflow_mwh=case["inflow_mwh"] * scale["inflows"],
        forward_mw=case["forward_mw"] * scale["contracts"],
        availability=availability,
        must_take_mw=case["must_take_mw"] * change,
        **{name: (case[name].T * cost).T for name in COSTS},
    )
    return scaled.with_voll(scenario["voll"])


def _by_unit(case: Case, factors: Mapping[str, float], what: str) -> Floats:
    by_unit = np.ones(case.size("unit"))
    for technology, factor in factors.items():
        if technology not in case.technologies:
            hint = suggestion(technology, case.technologies)
            raise InputError(f"scale.{what}: there is no technology '{technology}'. {hint}")
        by_unit[case["technology"] == technology] = factor
    return by_unit
