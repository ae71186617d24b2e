"""A Pyomo model to matrices. What cannot be represented is an error, never dropped."""

from typing import Any

import numpy as np
from pyomo.common.gc_manager import PauseGC
from pyomo.core import Constraint, Objective, Reals, Var
from pyomo.core.base.var import ScalarVar, VarData
from pyomo.core.expr import (
    LinearExpression,
    MonomialTermExpression,
    NegationExpression,
    ProductExpression,
    SumExpression,
)
from pyomo.repn.standard_repn import generate_standard_repn
from scipy import sparse

from tanteo.solvers.program import Families, Family, Parabolas, Program

_NUMBERS = (float, int)


def compile_model(model: Any) -> Program:
    """Components are indexed by integers, and quadratic terms are squares."""
    with PauseGC():
        variables: list[Any] = []
        columns = Families()
        for component in model.component_objects(Var):
            columns[component.name] = _family(component, len(variables), list(component.keys()))
            variables += component.values()
        place = {id(variable): at for at, variable in enumerate(variables)}
        bounds = np.array([(v.value, v.value) if v.fixed else v.bounds for v in variables], float)
        bounds = bounds.reshape(-1, 2)
        lower = np.where(np.isnan(bounds[:, 0]), -np.inf, bounds[:, 0])
        upper = np.where(np.isnan(bounds[:, 1]), np.inf, bounds[:, 1])
        is_integer = np.array(
            [v.domain is not Reals and not v.is_continuous() for v in variables], bool
        ) & (lower != upper)
        return Program(
            lower=lower,
            upper=upper,
            is_integer=is_integer,
            columns=columns,
            **_objective(model, place),
            **_constraints(model, place),
        )


def _family(component: Any, first: int, keys: list[Any]) -> Family:
    index = np.array([0 if key is None else key for key in keys], int)
    by_axis = tuple(index.reshape(len(keys), -1).T) if keys else ()
    return Family(first + np.arange(len(keys)), by_axis, tuple((component.doc or "").split()))


def _terms(expression: Any, owner: Any) -> Any:
    terms = generate_standard_repn(expression, quadratic=True)
    if terms.nonlinear_expr is not None or any(a is not b for a, b in terms.quadratic_vars):
        raise ValueError(f"{owner.name} has terms that are neither linear nor squares")
    return terms


class _NotPlainError(Exception):
    pass


def _gather(node: Any, times: float, variables: list[int], factors: list[float]) -> float:
    """Appends the terms of a plain linear expression, and returns its constant.

    Pyomo's general walker takes three times as long, and gets whatever this does not know.
    """
    kind = type(node)
    if kind is MonomialTermExpression and type(node.args[0]) in _NUMBERS:
        factor, node = node.args
        times, kind = times * factor, type(node)
    if kind is VarData and not node.fixed:
        variables.append(id(node))
        factors.append(times)
        return 0.0
    if kind is LinearExpression or kind is SumExpression:
        constant = 0.0
        for term in node.args:
            constant += _gather(term, times, variables, factors)
        return constant
    if kind in _NUMBERS:
        return float(times * node)
    if kind is NegationExpression:
        return _gather(node.args[0], -times, variables, factors)
    if kind is ProductExpression and type(node.args[0]) in _NUMBERS:
        return _gather(node.args[1], times * node.args[0], variables, factors)
    if kind is ScalarVar and node.fixed:
        return float(times * node.value)
    raise _NotPlainError


def _objective(model: Any, place: dict[int, int]) -> dict[str, Any]:
    (objective,) = model.component_data_objects(Objective, active=True)
    terms = _terms(objective.expr, objective)
    cost, curvature = np.zeros((2, len(place)))
    cost[[place[id(variable)] for variable in terms.linear_vars]] = terms.linear_coefs
    for (variable, _), factor in zip(terms.quadratic_vars, terms.quadratic_coefs, strict=True):
        curvature[place[id(variable)]] += 2 * factor
    if not objective.is_minimizing() or (curvature < 0).any():
        raise ValueError(f"{objective.name} is not a convex function to minimise")
    return {"cost": cost, "curvature": curvature, "offset": float(terms.constant)}


def _constraints(model: Any, place: dict[int, int]) -> dict[str, Any]:
    rows = Families()
    starts = [0]
    variables: list[int] = []
    factors: list[float] = []
    limits: list[tuple[float, float]] = []
    parabolas = []
    for component in model.component_objects(Constraint, active=True):
        first, keys = len(limits), []
        for key, constraint in component.items():
            low, body, high = constraint.to_bounded_expression(evaluate_bounds=True)
            try:
                constant = _gather(body, 1.0, variables, factors)
            except _NotPlainError:
                del variables[starts[-1] :], factors[starts[-1] :]
                terms = _terms(body, constraint)
                if terms.quadratic_vars:
                    parabolas.append(_parabola(terms, low, high, place, constraint))
                    continue
                variables += map(id, terms.linear_vars)
                factors += terms.linear_coefs
                constant = terms.constant
            keys.append(key)
            starts.append(len(variables))
            low, high = -np.inf if low is None else low, np.inf if high is None else high
            limits.append((low - constant, high - constant))
        rows[component.name] = _family(component, first, keys)
    indices = np.fromiter(map(place.__getitem__, variables), np.int32, len(variables))
    matrix = sparse.csr_array((factors, indices, starts), (len(limits), len(place)), dtype=float)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    row_lower, row_upper = np.array(limits, float).reshape(-1, 2).T
    return {
        "matrix": matrix,
        "row_lower": row_lower,
        "row_upper": row_upper,
        "rows": rows,
        "parabolas": Parabolas(*map(np.array, zip(*parabolas, strict=True))),
    }


def _parabola(
    terms: Any, low: float | None, high: float | None, place: dict[int, int], owner: Any
) -> tuple[int, int, float]:
    is_plain = low is None and high == terms.constant and tuple(terms.linear_coefs) == (-1,)
    if not is_plain or len(terms.quadratic_vars) != 1 or terms.quadratic_coefs[0] <= 0:
        raise ValueError(f"{owner.name} is quadratic, but not of the form a·x² ≤ y")
    above, (of, _) = terms.linear_vars[0], terms.quadratic_vars[0]
    return place[id(above)], place[id(of)], terms.quadratic_coefs[0]
