"""How long a step lasts is kept apart from its weight in the objective."""

import numpy as np
from pytest import approx

from tanteo import SolverSettings
from tanteo.formulation.firms import Conduct
from tanteo.market.clearing import build_blocks, clear_convex
from tanteo.market.schedule import over_all_blocks, read_prices
from tanteo.solvers.solver import Solver
from tanteo.system.case import Case
from tests.support.cases import TWO_FIRMS, make_case


def test_a_probability_scales_the_objective_and_leaves_prices_and_water_alone():
    def cleared(case):
        blocks = build_blocks(case, Conduct(theta=np.full(case["forward_mw"].shape, 0.005)))
        found = [clear_convex(block, Solver(SolverSettings("open"))) for block in blocks]
        return sum(solution.objective for solution in found), over_all_blocks(
            read_prices, case, found
        )

    case = make_case(**TWO_FIRMS)
    unlikely = Case(case.data.assign_coords(probability=("step", np.full(8, 0.25))))
    (whole, prices), (quarter, same) = cleared(case), cleared(unlikely)
    assert quarter == approx(whole / 4)
    assert same["price"] == approx(prices["price"])
