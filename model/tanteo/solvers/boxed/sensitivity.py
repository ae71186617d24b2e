"""How an optimum and its duals move with the objective.

If the gradient changes by g, then  A·D·Aᵀ·Δy = A·D·g  and  Δx = D·(Aᵀ·Δy − g).

The exact derivative has D = 1/q for a column between its bounds and 0 for one on a bound, and says
nothing of a column that is about to move. So D is what a barrier would give, which lets a column
move a little if its reduced cost is within about `blur` of zero.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from tanteo.common.arrays import Floats
from tanteo.solvers.boxed.form import Boxing
from tanteo.solvers.boxed.normal import NormalEquations
from tanteo.solvers.program import Solution


def moves(
    solution: Solution, changes: Iterable[Floats], blur: float
) -> Iterator[tuple[Floats, Floats]]:
    """Of the columns and of the rows' duals, for each change in the gradient."""
    program, boxing = solution.program, Boxing.of(solution.program)
    problem, size = boxing.boxed, program.cost.size
    if not problem.width.size:
        yield from ((np.zeros(size), np.zeros(problem.wanted.size)) for _ in changes)
        return
    reduced = np.append(solution.reduced_costs, solution.row_duals[boxing.slack_rows])
    product = blur * np.median(problem.width[:: 1 + problem.width.size // 5000])
    barrier = 8 * product / problem.width**2 + reduced[boxing.columns] ** 2 / product
    give, system = 1 / (problem.curvature + barrier), NormalEquations(problem)
    system.factorise(problem, system.places(problem), give, 1e-12)
    for change in changes:
        unaided, whole = -give * boxing.part(change), np.zeros(boxing.lower.size)
        duals = system.solve(-(problem.matrix @ unaided))
        whole[boxing.columns] = unaided + give * (problem.matrix.T @ duals)
        yield whole[:size], duals
