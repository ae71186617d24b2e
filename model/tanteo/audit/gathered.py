"""The audit of what is joined from the nodes of a tree, each of which has passed its own."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from tanteo.audit.equilibrium import audit_settled
from tanteo.audit.findings import Audit
from tanteo.audit.parties import check_bill
from tanteo.audit.pricing import audit_commitment, check_profit_per_mw
from tanteo.common.arrays import Floats
from tanteo.system.case import Case

# These are not means over the nodes, and each has a check of its own.
_NOT_MEANS = {"penalty", "mean_price", "cost_increase_pct", "price_increase_pct"}
_NOT_MEANS |= {"deviation_std_mwh", "deviation_max_mwh", "deviation_min_mwh", "profit_per_mw"}


def _by_node(pieces: Sequence[xr.Dataset], name: str) -> Floats:
    """One piece after another, along the step or the node."""
    is_total = pieces[0][name].dims[-1:] not in (("step",), ("period",))
    values = [piece.variables[name].values for piece in pieces]
    return np.stack(values, axis=-1) if is_total else np.concatenate(values, axis=-1)


def audit_part(nodes: Sequence[xr.Dataset], part: xr.Dataset) -> xr.Dataset:
    audit = Audit(None, part, part.attrs["content"])
    for name in map(str, part):
        audit.same("as its node passed", audit[name], _by_node(nodes, name))
    return audit.passed(part)


def audit_gathered(
    case: Case, before: xr.Dataset, parts: Sequence[xr.Dataset], result: xr.Dataset
) -> xr.Dataset:
    """`before` is the relaxed model's result, or for a pricing rule the commitment."""
    content, time = result.attrs["content"], case.timeline
    audit = Audit(case, result, content)
    chance = np.array([time.probability[steps[0]] for steps in time.period_steps])
    not_means = {*_NOT_MEANS, "gap"} if "bound" in result else _NOT_MEANS
    for name in (str(name) for name in result if name not in not_means):
        by_node = _by_node(parts, name)
        if audit[name].ndim == by_node.ndim:
            audit.same("as its node passed", audit[name], by_node)
        else:
            size = np.nan_to_num(abs(by_node), posinf=0) @ chance
            audit.same("expected value", audit[name], by_node @ chance, size)
    if content == "pricing":
        schedule = Audit(case, before, "commitment")
        check_bill(audit, audit["price"], schedule, "energy_payment", "mean_price")
        check_profit_per_mw(audit)
        return audit.passed(result)
    if content == "commitment":
        return audit_commitment(case, audit.passed(result))
    return audit_settled(case, before, audit.passed(result))
