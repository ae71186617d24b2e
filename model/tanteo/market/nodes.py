"""The model of a whole tree, from those of its few distinct nodes.

Nodes differ only by period and by the row of the tree in force, so a thousand may have thirty
distinct models. Each of those is built once. The tree's model is their copies, weighted by
probability, in which a node's water starts from its parent's level.
"""

import hashlib
from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
from scipy import sparse

from tanteo.common.arrays import Floats, Ints
from tanteo.common.errors import InputError
from tanteo.common.names import listing
from tanteo.formulation.firms import Conduct
from tanteo.formulation.model import build_model
from tanteo.solvers.compile import compile_model
from tanteo.solvers.program import Families, Family, Parabolas, Program
from tanteo.system.case import Case
from tanteo.system.couplings import limit_spans, without_limits
from tanteo.system.timeline import INITIAL
from tanteo.system.tree import node_alone
from tanteo.system.water import has_level, with_water_limits_kept


def tree_program(case: Case, conduct: Conduct) -> Program:
    """The relaxed model that the formulation gives for the whole case, in another order."""
    time = case.timeline
    if (is_cyclic := case["cyclic"] & has_level(case)).any():
        raise InputError(
            f"A tree needs to know the level that its paths start from, but the reservoir of "
            f"{listing(case['unit'][is_cyclic].tolist())} is cyclic. In the hydro table, clear "
            "cyclic and give initial_mwh, to which every path then returns."
        )
    copies = _models_by_node(case, conduct)
    first_step = np.array([steps[0] for steps in time.period_steps])
    weights = time.probability[first_step]
    columns, rows = (
        np.cumsum([0, *(copy.matrix.shape[axis] for copy in copies)]) for axis in (1, 0)
    )

    def joined(name: str) -> Floats:
        return np.concatenate([getattr(copy, name) for copy in copies])

    weight = np.repeat(weights, np.diff(columns))
    shifted = [
        (copy.parabolas.above + at, copy.parabolas.of + at, copy.parabolas.factor)
        for copy, at in zip(copies, columns, strict=False)
    ]
    families = _families(case, [copy.columns for copy in copies], columns)
    balances = _families(case, [copy.rows for copy in copies], rows)
    matrix, row_upper = _side_by_side(copies, columns), joined("row_upper")

    # level − level_before + … ≤ inflow
    water, shape = balances["water"], (case.size("unit"), case.size("period"))
    if has_level(case).any():
        (unit, node), row = water.keys, water.places
        parent = time.span_before[node]
        is_first = parent == INITIAL
        row_upper[row[is_first]] += case["initial_mwh"][unit[is_first]]
        level = families["level"].spread(np.arange(columns[-1]), shape).astype(int)
        at = row[~is_first], level[unit, parent][~is_first]
        matrix = matrix - sparse.csr_array((np.ones(at[0].size), at), matrix.shape)
    program = Program(
        joined("cost") * weight,
        joined("curvature") * weight,
        joined("lower"),
        joined("upper"),
        np.zeros(weight.size, bool),
        matrix,
        joined("row_lower"),
        row_upper,
        float(weights @ [copy.offset for copy in copies]),
        Parabolas(*map(np.concatenate, zip(*shifted, strict=True))),
        families,
        balances,
        weight,
    )
    return _with_limits_by_path(case, program)


def _with_limits_by_path(case: Case, program: Program) -> Program:
    """The rows of `formulation.couplings` that no node could have."""
    spans = limit_spans(case)
    if not len(spans):
        return program
    use = program.columns["limit_use"]
    column = use.spread(np.arange(program.cost.size) * 1.0, case["limit_cover"].shape).astype(int)
    (row, step), first = spans.entries, program.row_lower.size
    entries = spans.hours.data, (row, column[spans.subject[row], step])
    matrix = sparse.csr_array(entries, (len(spans), program.cost.size))
    program = program.with_rows(matrix, spans.least, spans.most)
    soft = np.flatnonzero(np.isfinite(spans.penalty))
    missed = sparse.eye_array(program.row_lower.size, format="csc")[:, first + soft]
    price = np.tile((spans.penalty * spans.probability)[soft], 2)
    return program.with_columns(sparse.hstack([-missed, missed]), price, 0.0, np.inf)


def _models_by_node(case: Case, conduct: Conduct) -> list[Program]:
    """Each starts with empty reservoirs, and only counts what it uses of each limit."""
    time, kept = case.timeline, with_water_limits_kept(without_limits(case))
    final = np.outer(case["final_mwh"], time.is_last_span[time.period])
    kept = kept.replace(
        water_reserve_mw=np.minimum(kept["water_reserve_mw"], case["capacity_mw"][:, None]),
        min_level_mwh=np.maximum(case["min_level_mwh"], final),
    ).setting(has_level(case), initial_mwh=0, final_mwh=0)
    arrays = kept.data.data_vars.values()
    by_step = [array.values for array in arrays if array.dims[-1:] == ("step",)]
    by_step += [given for given in vars(conduct).values() if given is not None]
    by_period = [kept[name] for name in ("inflow_mwh", "cost_factor", "case_period")]
    known: dict[bytes, Program] = {}
    models = []
    for node, steps in enumerate(time.period_steps):
        node_steps = slice(steps[0], steps[-1] + 1)
        data = [values[..., node_steps] for values in by_step]
        data += [values[..., node] for values in by_period]
        if (key := hashlib.sha256(b"".join(map(np.ndarray.tobytes, data))).digest()) not in known:
            known[key] = compile_model(build_model(node_alone(kept, node), conduct.during(steps)))
        models.append(known[key])
    return models


def _side_by_side(copies: Sequence[Program], columns: Ints) -> sparse.csr_array:
    matrices = [copy.matrix for copy in copies]
    indices = [matrix.indices + np.int32(at) for matrix, at in zip(matrices, columns, strict=False)]
    row_sizes = (np.diff(matrix.indptr) for matrix in matrices)
    ends = np.concatenate([[0], *row_sizes]).cumsum(dtype=np.int32)
    entries = np.concatenate([matrix.data for matrix in matrices]), np.concatenate(indices), ends
    return sparse.csr_array(entries, (ends.size - 1, columns[-1]))


def _families(case: Case, by_node: Sequence[Mapping[str, Family]], firsts: Ints) -> Families:
    time, parts, axes = case.timeline, defaultdict(list), {}
    for node, families in enumerate(by_node):
        step = time.period_steps[node][0]
        shifts = {"step": step, "span": step, "stage": time.stage[step], "level_span": node}
        for name, family in families.items():
            if family.places.size and family.axes:
                axes[name] = family.axes
                keys = (key + shifts.get(axis, 0) for key, axis in zip(*family[1:], strict=True))
                parts[name].append(np.array([family.places + firsts[node], *keys], np.int32))
    whole = {name: np.concatenate(each, axis=1) for name, each in parts.items()}
    return Families(
        {name: Family(at, tuple(keys), axes[name]) for name, (at, *keys) in whole.items()}
    )
