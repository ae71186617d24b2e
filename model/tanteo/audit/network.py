"""Flows obey the network's laws, and no other flows would collect more rent."""

import numpy as np
from scipy import sparse

from tanteo.audit.findings import TOLERANCE, Audit
from tanteo.audit.maximisation import Maximisation
from tanteo.common.arrays import Floats, Ints
from tanteo.system.case import Case

_LARGE = 2000  # lines × steps, above which it pays to try for a bound before solving


def delivered_by_lines(case: Case, flow: Floats, loss: Floats) -> Floats:
    start, end = case.line_ends
    return at_buses(case, start, -flow - loss / 2) + at_buses(case, end, flow - loss / 2)


def at_buses(case: Case, bus: Ints, mw: Floats) -> Floats:
    """Adds up the rows of `mw`, each at its `bus`."""
    places = np.ones(bus.size), bus, np.arange(bus.size + 1)
    return np.asarray(sparse.csc_array(places, (case.size("bus"), bus.size)) @ mw)


def rent(case: Case, price: Floats, schedule: Audit) -> float:
    delivered = delivered_by_lines(case, schedule["flow_mw"], schedule["loss_mw"])
    return float((price * delivered).sum(axis=0) @ case.timeline.hours)


def best_rent(case: Case, price: Floats, near: Floats | float = 0.0) -> float:
    """Where losses earn money, they are those of the greatest flow."""
    if not case.size("line"):
        return 0.0
    problem, (start, end), most = Maximisation(), case.line_ends, case.max_flow_mw[:, None]
    worth = price * case.timeline.hours
    loss_cost = (worth[start] + worth[end]) / 2 * case["resistance"][:, None] / 100
    gain = worth[end] - worth[start]
    flow = problem.variables(gain, *_flow_bounds(case), square=loss_cost.clip(0), near=near)
    if isinstance(near, np.ndarray) and near.size > _LARGE and not case["resistance"].any():
        bound, collected = _lossless_bound(case, worth, near).sum(), (gain * near).sum()
        if bound - collected <= TOLERANCE / 100 * abs(worth * case["demand_mw"]).sum():
            return float(bound)
    angle = problem.variables(np.zeros(price.shape), -np.inf)
    if (is_line := ~np.isnan(case["reactance"])).any():
        reactance = case["reactance"][is_line, None] / np.median(abs(case["reactance"][is_line]))
        ends = (-1, angle[start[is_line]]), (1, angle[end[is_line]])
        problem.rows(0, 0, (reactance, flow[is_line]), *ends)
    return problem.best()[0] - float((loss_cost.clip(max=0) * most**2).sum())


def _flow_bounds(case: Case) -> tuple[Floats, Floats]:
    most = case.max_flow_mw[:, None]
    return -np.minimum(most, case["link_reverse_mw"]), np.minimum(most, case["link_mw"])


def _lossless_bound(case: Case, worth: Floats, flow: Floats) -> Floats:
    """By step: the most rent that any flows could collect, or more."""
    is_link, (least, most) = np.isnan(case["reactance"]), _flow_bounds(case)
    gain = worth[case.line_ends[1]] - worth[case.line_ends[0]]
    bound = np.maximum(gain * least, gain * most)[is_link].sum(axis=0)
    if not is_link.all():
        from tanteo.audit.congestion import rent_bound  # SciPy's optimisers are slow to import

        bound += rent_bound(case, worth, flow)
    return np.asarray(bound)


def check_flows_optimal(audit: Audit, typical_price: float) -> None:
    """Step by step. A solver takes only the steps that the bound leaves in doubt."""
    case, price, flow = audit.case, audit["price"], audit["flow_mw"]
    size = ((abs(price) + typical_price) * audit["demand_mw"]).sum(axis=0)
    size += typical_price * abs(flow).sum(axis=0)
    is_in_doubt = np.ones(size.shape, bool)
    if not case["resistance"].any():
        collected = (price * delivered_by_lines(case, flow, audit["loss_mw"])).sum(axis=0)
        forgone = _lossless_bound(case, price, flow) - collected
        is_exact = np.isnan(case["reactance"]).all()  # as it is for links
        is_in_doubt = (forgone > TOLERANCE * (1 + size)) & ~is_exact
        audit.at_most("equilibrium: flows", forgone * ~is_in_doubt, 0, "step", size)
    if is_in_doubt.any():
        price, size = price * is_in_doubt, size * is_in_doubt @ case.timeline.hours
        most = best_rent(case, price, flow)
        audit.at_most("equilibrium: flows", most, rent(case, price, audit), size=size)


def check_lines(audit: Audit) -> None:
    case, flow = audit.case, audit["flow_mw"]
    audit.at_most("line limit", abs(flow), case["limit_mw"][:, None], "line step")
    audit.at_most("link limit", flow, case["link_mw"], "line step")
    audit.at_most("link limit", -flow, case["link_reverse_mw"], "line step")
    physical = case["resistance"][:, None] * flow**2 / 100
    audit.at_most("losses", physical, audit["loss_mw"], "line step")
    audit.equal(
        "lossless line", audit["loss_mw"] * (case["resistance"] == 0)[:, None], 0, "line step"
    )
    drop = case["reactance"][:, None] * flow
    angle = _angles(case, drop)
    by_angles = (angle[case.line_ends[0]] - angle[case.line_ends[1]]) / case["reactance"][:, None]
    by_angles = np.where(np.isnan(case["reactance"])[:, None], flow, by_angles)
    audit.equal("power flow", flow, by_angles, "line step", abs(flow).max())


def _angles(case: Case, drop: Floats) -> Floats:
    """Walk a spanning tree. The lines left out of it then test Kirchhoff's voltage law."""
    neighbours: list[list[tuple[int, int, int]]] = [[] for _ in range(case.size("bus"))]
    for line, (a, b) in enumerate(zip(*case.line_ends, strict=True)):
        if not np.isnan(case["reactance"][line]):
            neighbours[a].append((b, line, -1))
            neighbours[b].append((a, line, +1))
    angle = np.zeros((case.size("bus"), drop.shape[1]))
    seen: set[int] = set()
    for root in range(case.size("bus")):
        waiting = [] if root in seen else [root]
        seen.add(root)
        for bus in waiting:
            for other, line, sign in neighbours[bus]:
                if other not in seen:
                    seen.add(other)
                    waiting.append(other)
                    angle[other] = angle[bus] + sign * drop[line]
    return angle
