"""A bound on the rent of lossless lines, from the lines that a schedule fills. It needs no solver.

With H the flow on each full line for a MW sent to each bus, any μ gives

    rent = price·delivered ≤ Σ |μ|·limit + Σ |price − Hᵀμ|·(the most that a bus can be delivered),

where prices are measured from one bus of their island. Least squares finds the μ, with the signs of
the flows. The bound is the schedule's own rent if no other flows would collect more.
"""

from collections import defaultdict
from contextlib import suppress

import numpy as np
from scipy import sparse
from scipy.optimize import nnls
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from tanteo.common.arrays import Floats
from tanteo.system.case import Case


def rent_bound(case: Case, worth: Floats, flow: Floats) -> Floats:
    """By step. `worth` is the price times the hours. Links are left out."""
    if not (is_line := ~np.isnan(case["reactance"])).any():
        return np.zeros(flow.shape[1])
    limit, flow = case.max_flow_mw[is_line], flow[is_line]
    start, end = (sparse.eye_array(len(worth), format="csr")[at[is_line]] for at in case.line_ends)
    island = connected_components(start.T @ end, directed=False)[1]
    first = np.unique(island, return_index=True)[1]
    is_other = ~np.isin(np.arange(len(worth)), first)
    worth, delivers = (worth - worth[first[island]])[is_other], (end - start)[:, is_other]
    by_angle = sparse.csr_array(sparse.diags_array(1 / case["reactance"][is_line]) @ delivers)
    angles = splu(sparse.csc_array(delivers.T @ by_angle))
    most_delivered, bound = limit @ abs(delivers), np.zeros(flow.shape[1])
    direction = (np.sign(flow) * (abs(flow) >= limit[:, None] * (1 - 1e-7))).astype(np.int8)
    alike = defaultdict(list)  # few sets of lines are ever full together
    for step, signs in enumerate(direction.T):
        alike[signs.tobytes()].append(step)
    for steps in alike.values():
        if (full := np.flatnonzero(direction[:, steps[0]])).size:
            shifts = angles.solve(by_angle[full].toarray().T) * direction[full, steps[0]]
            value = _line_values(shifts, worth[:, steps])
            bound[steps] = limit[full] @ abs(value)
            worth[:, steps] -= shifts @ value
    return np.asarray(bound + most_delivered @ abs(worth))


def _line_values(shifts: Floats, worth: Floats) -> Floats:
    """μ, by full line and step."""
    value = np.linalg.lstsq(shifts, worth)[0]
    for step in np.flatnonzero((value < 0).any(axis=0)):
        with suppress(RuntimeError):  # if it does not converge, the bound is only looser
            value[:, step] = nnls(shifts, worth[:, step])[0]
    return np.asarray(value)
