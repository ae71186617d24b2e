"""The audit of a dispatch."""

import xarray as xr

from tanteo.audit.equilibrium import audit_relaxed
from tanteo.common.arrays import Floats
from tanteo.system.case import Case
from tanteo.system.dispatching import without_transitions
from tanteo.system.dynamics import starts_of


def audit_dispatch(case: Case, result: xr.Dataset, per_gw: Floats) -> xr.Dataset:
    convex = without_transitions(case)
    starts = starts_of(convex, result["on"].values) * ~case.has_store[:, None]
    free = {"start": (("unit", "step"), starts), "switching_cost": result["on"] * 0}
    return result.assign_attrs(audit_relaxed(convex, result.assign(free), per_gw).attrs)
