"""Offers in the methods that take them, and in those that leave them out."""

import numpy as np
import pytest
from pytest import approx

import tanteo
from tanteo.system.dispatching import without_transitions
from tanteo.system.offers import offer_integral, offer_markups, reference_cost, with_offers
from tanteo.system.scaling import with_added_cost
from tests.support import trees
from tests.support.cases import make_case, random_theta, random_trade
from tests.support.listing import all_sequences, best_commitment, least_cost
from tests.support.seeds import seeds

EXACT = tanteo.SolverSettings("open", gap=1e-9)
GAS = "unit,technology,capacity_mw,variable_cost\nCycle,gas,1000,100"
THREE_HOURS = "time,demand_mw\n1,100\n2,400\n3,700"
RISING = "technology,share,markup\ngas,0,-1\ngas,0.4,0\ngas,1,0.3"
LEFT_OUT = "offers are left out"


def relaxed(case):
    return tanteo.solve_equilibrium(case, solver=EXACT).relaxed


both_models = pytest.mark.parametrize("solve", [tanteo.dispatch, relaxed])


@both_models
def test_the_price_follows_the_curve_and_the_cost_does_not(solve):
    # The markups are −0.75, 0 and 0.15, and their integrals −87.5, −200 and −177.5 MW.
    case = make_case(units=GAS, demand=THREE_HOURS, offers=RISING)
    result = solve(case)
    assert result["price"].values[0] == approx([25, 100, 115])
    assert result["cost"] == approx(120_000) and result["objective"] == approx(73_500)
    assert offer_integral(case, result["output_mw"].values) == approx([-8750, -20_000, -17_750])


@both_models
@pytest.mark.parametrize(
    ("rows", "prices"),
    [("gas,0.5,0.2", [120, 120, 120]), ("gas,0.2,-0.5\ngas,0.6,0.5", [50, 100, 150])],
)
def test_a_curve_is_flat_beyond_its_rows(solve, rows, prices):
    case = make_case(units=GAS, demand=THREE_HOURS, offers=f"technology,share,markup\n{rows}")
    assert solve(case)["price"].values[0] == approx(prices)


@both_models
def test_a_share_is_of_the_capacity_in_service(solve):
    # 400 MW is 0.4 of Cycle, and 0.2 once New is there. A forced outage rate takes none away.
    case = make_case(
        units="""
            unit,technology,capacity_mw,variable_cost,in_service_from,forced_outage_rate
            Cycle,gas,1000,100,,0.5
            New,gas,1000,100,2027-01-01 01:00,""",
        demand="time,demand_mw\n2027-01-01 00:00,400\n2027-01-01 01:00,400",
        offers=RISING,
    )
    assert solve(case)["price"].values[0] == approx([100, 50])


@both_models
def test_a_technology_that_pumps_bids_its_first_markup(solve):
    # R is 55. With a water value w, Lake bids w − 11 against 10, and offers w − 11 + 0.22·Q
    # against 100.
    case = make_case(
        units="unit,capacity_mw,variable_cost\nBase,1000,10\nPeak,1000,100",
        hydro="unit,technology,capacity_mw,pump_mw,efficiency\nLake,pumping,500,500,1",
        demand="time,demand_mw\n1,100\n2,1900",
        offers="technology,share,markup\npumping,0,-0.2\npumping,1,1.8",
    )
    moved = 90 / 0.22
    assert solve(case)["output_mw"].sel(unit="Lake").values == approx([-moved, moved])


def test_additional_revenue_counts_the_offer_as_a_markup():
    # R is 40, so Block offers 20 + 0.25 × 40 and gives 60 MW a day ahead. It cannot run so low,
    # and Peak takes over: Block gives back 60 × 30, and Peak is owed 60 × 60.
    case = make_case(
        units="""
            unit,technology,capacity_mw,min_mw,variable_cost
            Block,coal,100,100,20
            Peak,oil,100,0,60""",
        demand="time,demand_mw\n1,60",
        offers="technology,share,markup\ncoal,0,0.25",
    )
    found = tanteo.solve_equilibrium(case, 0, [1], solver=EXACT)
    assert found.relaxed["marginal_cost"].values.ravel() == approx([30, 30])
    for result in (found.discrete, found.auxiliary[1]):
        for name in ("unit_additional_revenue", "firm_additional_revenue"):
            assert result[name].values.ravel() == approx([-1800, 3600])


@pytest.mark.parametrize("seed", seeds(12))
def test_the_dispatch_matches_a_listing(seed):
    """Without transitions, a unit's relaxation is the hull of its schedules."""
    case = without_transitions(random_trade(seed, chronological=True, quadratic=False))
    result = tanteo.dispatch(case, random_theta(seed), solver=EXACT)
    listed = least_cost(
        case, all_sequences(case), result["theta"].values, reference_cost=reference_cost(case)
    )
    assert result["objective"] == approx(listed, rel=1e-6, abs=1e-3)


@pytest.mark.parametrize("seed", seeds(10))
def test_the_discrete_model_matches_a_listing_and_owes_no_less_than_nothing(seed):
    case = random_trade(seed, chronological=seed % 4 < 2, dynamics=seed % 4 == 0)
    found = tanteo.solve_equilibrium(case, random_theta(seed), [0, 0.1], solver=EXACT)
    noise = 1e-7 * abs(found.relaxed["unit_cost"]).sum().item()
    for result in (found.discrete, *found.auxiliary.values()):
        assert result["additional_revenue"] > -noise
        owed = result["firm_additional_revenue"].sum()
        assert owed == approx(result["additional_revenue"].item(), abs=noise)
    if seed % 2 == 0:
        markup = offer_markups(case, found.relaxed["output_mw"].values)
        listed = best_commitment(case, found.relaxed["theta"].values, found.relaxed, markup=markup)
        assert found.discrete["objective"] == approx(listed, rel=1e-6, abs=1e-3)


@pytest.mark.parametrize(
    "solve",
    [
        lambda case: tanteo.simulate(case, 50, window_hours=2, solver=EXACT),
        lambda case: tanteo.price(case, "convex-hull", 50),
        lambda case: tanteo.price(case, "relaxed", 50, prices_only=True),
        lambda case: tanteo.price(case, "restricted", commitment=tanteo.commit(case, 50)),
        lambda case: tanteo.roll(case, "conditional-dual", theta=50),
        lambda case: tanteo.exchange(case, 50),
    ],
)
def test_methods_with_real_starts_leave_offers_out_and_say_so_once(solve, caplog):
    case = random_trade(3, chronological=True)
    result = solve(case)
    assert caplog.text.count(LEFT_OUT) == result.attrs["warnings"].count(LEFT_OUT) == 1
    plain = solve(with_offers(case, {}))
    assert result["price"].values == approx(plain["price"].values)
    assert LEFT_OUT not in plain.attrs["warnings"]


def test_load_levels_are_checked_against_hours_that_have_the_same_offers(caplog):
    hours = "\n".join(f"2027-01-04 {hour:02}:00,100" for hour in range(24))
    case = make_case(units=GAS, demand=f"time,demand_mw\n{hours}", offers=RISING)
    levels = tanteo.reduce(case, levels=1)
    assert relaxed(levels)["price"].values == approx(25)
    assert tanteo.price(levels, "relaxed")["price"].values == approx(100)
    assert "load levels give" not in caplog.text and "not checked" not in caplog.text


@pytest.mark.parametrize("seed", seeds(3))
def test_a_tree_plans_on_offers_and_prices_without_them(seed, caplog):
    plain, tree = trees.random_case(seed), trees.random_tree(seed)
    case = with_offers(plain, {"coal": {0: -0.5, 0.5: 0.1, 1: 0.2}, "hydro": {0.25: 0, 1: 0.5}})
    found = trees.solve(case, tree, 10, [0.1], rules=["relaxed"], information=True)
    expected = found["path_probability"].values @ found["path_objective"].values
    assert expected == approx(found["objective"].item(), rel=1e-8)
    assert caplog.text.count(LEFT_OUT) == 1
    without = trees.solve(plain, tree, 10, rules=["relaxed"])
    assert not np.allclose(found["price"], without["price"], atol=0.1)
    priced = (each["pricing-relaxed"]["price"].values for each in (found, without))
    assert next(priced) == approx(next(priced), abs=1e-6)


@pytest.mark.parametrize("costed", ["gas", "coal"])
def test_a_cost_fitted_beside_offers_is_said_to_be_unbalanced(costed, caplog):
    case = make_case(units=f"{GAS}\nSteam,coal,10,20", demand=THREE_HOURS, offers=RISING)
    result = tanteo.price(with_added_cost(case, {costed: -10}), "restricted")
    for said in (caplog.text, result.attrs["warnings"]):
        assert ("added cost of gas stays" in said) == ("unbalanced" in said) == (costed == "gas")
