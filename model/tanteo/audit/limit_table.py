"""The table of limits in a result that sums up a relaxed one has that one's use and prices."""

import numpy as np

from tanteo.audit.findings import Audit
from tanteo.audit.limits import LimitSpans, limit_use
from tanteo.common.arrays import Array, Ints


def check_limit_table(audit: Audit, relaxed: Audit, labels: Array) -> None:
    """It has a row for each path, limit and span, in that order. `labels` name the steps."""
    case = relaxed.case
    if not case.size("limit"):
        return
    spans, nodes = LimitSpans(case), _nodes_by_path(audit)
    limit, last = np.nonzero(spans.is_end)
    in_order = np.lexsort((case["limit_span"][limit, last], limit))
    limit, last = limit[in_order], last[in_order]
    path, row = np.nonzero([np.isin(case.timeline.period[last], on_path) for on_path in nodes])
    at = limit, last = limit[row], last[row]
    used = spans.total(limit_use(case, relaxed))[at]
    columns = {
        "limit": case["limit"][limit],
        "measure": case["limit_measure"][limit],
        "first": labels[spans.first_step(limit, last)],
        "last": labels[last],
        "min": spans.least[at],
        "max": spans.most[at],
        "used": used,
        "price": spans.price(relaxed["limit_price"])[at],
        "missed": spans.missed(relaxed)[at],
        "penalty": spans.penalties(relaxed)[at],
    }
    if case.timeline.is_tree:
        columns |= {"path": audit["path"][path], "probability": audit["path_probability"][path]}
    # A miss carries the rounding of the use.
    sizes = {
        "missed": used,
        "penalty": used * np.nan_to_num(case["limit_penalty"], posinf=0)[limit],
    }
    for name, expected in columns.items():
        audit.same("table of limits", audit[f"span_{name}"], expected, sizes.get(name, 0))


def _nodes_by_path(audit: Audit) -> Ints:
    is_tree = audit.case.timeline.is_tree
    return audit["path_node"] if is_tree else np.arange(audit.case.size("period"))[None]
