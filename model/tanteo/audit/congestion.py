"""A bound on the rent of lossless lines, from the lines that a schedule fills. It needs no solver.

With H the flow on each full line for a MW sent to each bus, any μ gives

    rent = price·delivered ≤ Σ |μ|·limit + Σ |price − Hᵀμ|·(the most that a bus can be delivered),

where prices are measured from one bus of their island. Least squares finds the μ, with the signs of
the flows. The bound is the schedule's own rent if no other flows would collect more.
"""

import numpy as np
from scipy import sparse
from scipy.optimize import nnls
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from tanteo.common.arrays import Floats
from tanteo.system.case import Case


def rent_bound(case: Case, worth: Floats, flow: Floats) -> float:
    """`worth` is the price times the hours. Links are left out."""
    if not (is_line := ~np.isnan(case["reactance"])).any():
        return 0.0
    limit, flow = case.max_flow_mw[is_line], flow[is_line]
    start, end = (sparse.eye_array(len(worth), format="csr")[at[is_line]] for at in case.line_ends)
    island = connected_components(start.T @ end, directed=False)[1]
    first = np.unique(island, return_index=True)[1]
    is_other = ~np.isin(np.arange(len(worth)), first)
    worth, delivers = (worth - worth[first[island]])[is_other], (end - start)[:, is_other]
    by_angle = sparse.csr_array(sparse.diags_array(1 / case["reactance"][is_line]) @ delivers)
    angles = splu(sparse.csc_array(delivers.T @ by_angle))
    most_delivered, bound = limit @ abs(delivers), 0.0
    for unexplained, step_flow in zip(worth.T, flow.T, strict=True):
        if (full := np.flatnonzero(abs(step_flow) >= limit * (1 - 1e-9))).size:
            shifts = angles.solve(by_angle[full].toarray().T) * np.sign(step_flow[full])
            try:
                value = nnls(shifts, unexplained)[0]
            except RuntimeError:  # it did not converge
                return np.inf
            bound += value @ limit[full]
            unexplained = unexplained - shifts @ value
        bound += abs(unexplained) @ most_delivered
    return float(bound)
