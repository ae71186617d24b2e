"""The nodes of a tree, a few at a time, as ordinary periods with the water of the plan.

There each counts as certain, so an unlikely node is checked as strictly as any.
"""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from tanteo.audit.findings import Audit
from tanteo.audit.water import on_plan
from tanteo.system.case import Case

_AT_ONCE = 48
_COSTS = (
    *("variable_cost", "added_cost", "quadratic_cost", "no_load_cost", "shutdown_cost"),
    *("block_cost", "tier_cost", "fuel_cost_scale"),
)


def certain_parts(audit: Audit, result: xr.Dataset) -> Iterator[Audit]:
    """Each has nodes of one cost. A case with no tree is its own only part."""
    if not audit.case.timeline.is_tree:
        yield audit
        return
    case = on_plan(audit.case, result)
    plain = case.data.drop_vars(["probability", "parent", "cost_factor"])
    by_step = {
        name: values.values for name, values in result.items() if values.dims[-1:] == ("step",)
    }
    factors, kind = np.unique(case["cost_factor"], axis=1, return_inverse=True)
    for at, factor in enumerate(factors.T):
        alike = np.flatnonzero(kind == at)
        for nodes in np.array_split(alike, -(-alike.size // _AT_ONCE)):
            steps = np.concatenate([case.timeline.period_steps[node] for node in nodes])
            part = Case(plain.isel(step=steps, period=nodes))
            part = part.replace(**{name: (part[name].T * factor).T for name in _COSTS})
            of_part = Audit(
                part, {name: values[..., steps] for name, values in by_step.items()}, audit.what
            )
            yield of_part
            audit.absorb(of_part)
