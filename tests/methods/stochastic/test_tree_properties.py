from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import tanteo
from tanteo.formulation.firms import Conduct
from tanteo.formulation.model import build_model
from tanteo.market.nodes import tree_program
from tanteo.results.risk import in_expectation
from tanteo.solvers.compile import compile_model
from tanteo.solvers.solver import Solver
from tanteo.system.scaling import scaled_case
from tests.support import cases
from tests.support.seeds import seeds
from tests.support.trees import OPEN, grow, random_case, random_tree, solve

ALIKE = "period,outcome,probability\n2,a,0.2\n2,b,0.8\n3,c,0.5\n3,d,0.3\n3,e,0.2"


def by_case_step(result, case):
    named = result.to_dataset(inherit=False).rename(node_step="step", node="period")
    return in_expectation(named.rename(node_hours="hours"), case)


@pytest.mark.parametrize("seed", seeds(6))
def test_a_tree_of_equal_outcomes_is_the_ordinary_model(seed):
    case, theta = random_case(seed), 30.0 * (seed % 2)
    plain = tanteo.solve_equilibrium(case, theta, [0.1], solver=OPEN)
    found = solve(case, ALIKE, theta, [0.1])
    relaxed = by_case_step(found["relaxed"], case)
    for name in ("objective", "price", "output_mw", "level_mwh", "water_value"):
        assert relaxed[name].values == approx(plain.relaxed[name].values, 1e-5, 1e-3, True), name
    assert np.ptp(found["price"].values, axis=0).max() < 1e-4
    for name, ordinary in (("discrete", plain.discrete), ("auxiliary-k0.1", plain.auxiliary[0.1])):
        assert found[name]["objective"].item() == approx(ordinary["objective"].item(), rel=1e-5)


@pytest.mark.parametrize("seed", range(3))
def test_a_tree_of_one_path_is_the_scenario_with_its_factors(seed):
    case = random_case(seed)
    scale = {"demand": 1.1, "inflows": 0.7, "contracts": 1, "cost": {"coal": 1.3}}
    scaled = scaled_case(case, {"scale": scale | {"availability": {"gas": 0.5}}, "voll": None})
    tree = (
        "period,outcome,probability,demand,inflows,coal_cost,gas_availability\n1,x,1,1.1,.7,1.3,.5"
    )
    found = solve(case, tree, 20, rules=["relaxed", "convex-hull"])
    for rule in ("relaxed", "convex-hull"):
        plain, on_path = tanteo.price(scaled, rule, 20, solver=OPEN), found[f"pricing-{rule}"]
        assert on_path["price"].values == approx(plain["price"].values, abs=1e-3)
        for name in ("objective", "energy_payment", "mean_price"):
            assert on_path[name].item() == approx(plain[name].item(), rel=1e-5), name


@pytest.mark.parametrize("seed", [*seeds(9), 10])  # the last has losses, and a node of 1e-10
def test_hindsight_never_costs_more_and_without_reservoirs_saves_nothing(seed):
    has_reservoirs = seed not in (6, 7, 8)
    case = random_case(seed, reservoirs=has_reservoirs, losses=seed in (4, 10))
    found = solve(case, random_tree(seed), 10.0 * (seed % 2), information=True)
    saved = (found["path_objective"] - found["hindsight_objective"]) / found["objective"]
    assert saved.min() > -1e-7
    assert has_reservoirs or abs(saved).max() < 1e-7


@pytest.mark.parametrize("seed", seeds(6))
def test_the_copies_of_nodes_are_the_formulations_model_of_the_whole_tree(seed):
    case = grow(random_case(seed), random_tree(seed))
    conduct = Conduct(theta=np.full(case["forward_mw"].shape, 0.01))
    whole, copied = compile_model(build_model(case, conduct)), tree_program(case, conduct)

    def order(families, others):
        """Where each member of `others` is among `families`."""
        pairs = []
        for name, family in others.items():
            if family.places.size and name != "nothing":
                place = dict(zip(zip(*families[name].keys), families[name].places, strict=True))  # noqa: B905
                pairs += [
                    (at, place[key])
                    for at, *key in zip(family.places, *family.keys, strict=True)
                    for key in [tuple(key)]
                ]
        return np.transpose(pairs)

    (theirs, ours), (their_rows, our_rows) = (
        order(getattr(copied, name), getattr(whole, name)) for name in ("columns", "rows")
    )
    difference = whole.matrix[their_rows][:, theirs] - copied.matrix[our_rows][:, ours]
    assert abs(difference).max() < 1e-9 and copied.row_lower.size == our_rows.size
    for name in ("cost", "curvature", "lower"):
        assert getattr(copied, name)[ours] == approx(getattr(whole, name)[theirs]), name
    assert copied.row_upper[our_rows] == approx(whole.row_upper[their_rows])
    with Solver(OPEN) as solver:  # with no weights, HiGHS or Clarabel takes it
        general = solver.convex(replace(whole.relaxed(), weight=None)).objective
        assert "tanteo" not in solver.used
        assert solver.convex(copied).objective == approx(general, rel=1e-8)
        assert "tanteo" in solver.used


def test_tangents_are_not_added_beyond_the_solvers_own_accuracy():
    # The tree's solver keeps to each tangent only to 1e-7, so more of them bring it no nearer.
    tables = cases.random_tables(114, chronological=False, network=True, losses=True)
    case = cases.make_case(**cases.with_borders(cases.with_offer_curves(tables, 114), 114))
    tree = "period,outcome,probability,demand,steam_cost,steam_availability\n"
    tree += "1,a,.4,1.1,1.5,.5\n1,b,.6,.9,.7,1"
    relaxed = solve(case, tree, cases.random_theta(114), [0.1], rules=["oneill"]).relaxed
    least = case["resistance"] / 100 * relaxed["flow_mw"].transpose(..., "line").values ** 2
    assert np.nanmax(least - relaxed["loss_mw"].transpose(..., "line").values) < 1e-6
