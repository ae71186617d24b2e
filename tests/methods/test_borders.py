"""Borders in every method: by hand, and against a listing of seeded random cases."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import tanteo
from tanteo.common.errors import InfeasibleError
from tanteo.market import dispatch as dispatching
from tanteo.results.borders import trade_table
from tanteo.results.rule_names import REAL_TIME_MODELS, RULES
from tests.support import trees
from tests.support.cases import make_case, random_theta, random_trade, with_borders, write_case
from tests.support.hourly import hourly_tables
from tests.support.listing import all_sequences, best_commitment, least_cost
from tests.support.seeds import seeds

EXACT = tanteo.SolverSettings("open", gap=1e-9)
# Gas costs 50. North is cheap, then dear, then reaches 50 at 250 MW, and at last gives the 200 MW
# that Gas cannot, at 100 + 20 × 0.2.
PRICES, IMPORTS, COST = [50, 50, 50, 104], [500, -400, 250, 200], 198_875
CHRONOLOGY = ["time", "1", "2", "3", "4"]
LEVELS = ["period,subperiod,level", *(f"1,all,{level}" for level in "abcd")]


def four_steps(keys=CHRONOLOGY):
    def table(*rows):
        return "\n".join(f"{key},{row}" for key, row in zip(keys, rows, strict=True))

    return make_case(
        units="unit,capacity_mw,variable_cost\nGas,1600,50",
        demand=table("hours,demand_mw", "1,1000", "1,1000", "1,1000", "1,1800"),
        borders="border,import_mw,export_mw,slope\nNorth,500,400,20",
        border_prices=table("border,price", *(f"North,{price}" for price in (20, 150, 45, 100))),
    )


def net_import(result, border="North"):
    return result["output_mw"].sel(unit=border).values


@pytest.mark.parametrize("keys", [CHRONOLOGY, LEVELS])
def test_the_three_models_trade_as_worked_by_hand(keys):
    found = tanteo.solve_equilibrium(four_steps(keys), 0, [1], solver=EXACT)
    assert found.relaxed["price"].values[0] == approx(PRICES)
    for result in (found.relaxed, found.discrete, found.auxiliary[1]):
        assert net_import(result) == approx(IMPORTS) and result["cost"] == approx(COST)


@pytest.mark.parametrize(
    "solve",
    [
        tanteo.dispatch,
        lambda case: tanteo.simulate(case, window_hours=2, lookahead_hours=1, solver=EXACT),
        tanteo.exchange,
        *(lambda case, model=model: tanteo.roll(case, model) for model in REAL_TIME_MODELS),
    ],
)
def test_the_other_methods_trade_as_worked_by_hand(solve):
    result = solve(four_steps())
    assert result["price"].values[0] == approx(PRICES, abs=1e-4)
    assert net_import(result) == approx(IMPORTS, abs=1e-2)


@pytest.mark.parametrize("keys", [CHRONOLOGY, LEVELS])
@pytest.mark.parametrize("rule", RULES)
def test_every_rule_leaves_a_border_its_rent_and_no_uplift(rule, keys):
    # (50 − 25) × 500 + (146 − 50) × 400 + (50 − 47.5) × 250 + (104 − 102) × 200
    result = tanteo.price(four_steps(keys), rule, solver=EXACT)
    north = result.sel(unit="North")
    assert result["price"].values[0] == approx(PRICES)
    assert north["profit"] == approx(51_925) and north["net_profit"] == approx(51_925)
    assert north["uplift"] == approx(0, abs=1e-4)


def test_a_border_that_is_left_to_export_at_a_loss_has_that_as_uplift():
    # Block must make 100 MW, so 40 are sold at 5. At the hull's price of 20 North would import 10.
    case = make_case(
        units="unit,capacity_mw,min_mw,variable_cost\nBlock,100,100,20",
        demand="time,demand_mw\n1,60",
        borders="border,import_mw,export_mw\nNorth,10,50",
        border_prices="border,price\nNorth,5",
    )
    hull = tanteo.price(case, "convex-hull", solver=EXACT)
    assert hull["price"].item() == approx(20)
    assert hull["uplift"].sel(unit="North") == approx(15 * 10 + 15 * 40)


def test_a_border_bears_no_penalty():
    found = tanteo.solve_equilibrium(four_steps(), 0, [1], solver=EXACT)
    assert found.auxiliary[1]["deviation_penalty"].values[:, 0] == approx([50, 0])


@pytest.mark.parametrize("fast_from", [0, np.inf])
def test_borders_that_tie_share_by_their_limits_even_with_no_imports(fast_from, monkeypatch):
    # Wind has 60 MW to spare, and both pay 10 for it. East may take three times what West may.
    monkeypatch.setattr(dispatching, "FAST_FROM", fast_from)
    case = make_case(
        units="unit,capacity_mw,variable_cost\nWind,100,0",
        demand="time,demand_mw\n1,40",
        borders="border,import_mw,export_mw\nEast,0,150\nWest,0,50",
        border_prices="border,price\nEast,10\nWest,10",
    )
    found = tanteo.solve_equilibrium(case, solver=EXACT)
    hourly = tanteo.dispatch(case), tanteo.simulate(case, solver=EXACT)
    for result in (found.relaxed, found.discrete, tanteo.commit(case), *hourly):
        assert net_import(result, ["East", "West"]).ravel() == approx([-45, -15], abs=1e-4)


def test_a_surplus_names_the_export_limit():
    case = make_case(
        units="unit,capacity_mw,min_mw,variable_cost,must_run,bus\nAtom,100,100,5,1,a",
        demand="time,demand_mw,bus\n1,90,b",
        links="link,from_bus,to_bus,limit_mw\nPass,a,b,10",
        borders="border,import_mw,export_mw,bus\nNorth,0,20,a\nSouth,90,0,b",
        border_prices="border,price\nNorth,5\nSouth,5",
    )
    with pytest.raises(InfeasibleError, match="70 MW over") as refusal:
        tanteo.dispatch(case)
    assert "export limit of North;" in str(refusal.value).replace(".", ";")
    assert "must-run output of Atom;" in str(refusal.value)


def random_case(seed, **features):
    features = {"chronological": seed % 4 < 3, "dynamics": seed % 4 == 0} | features
    return random_trade(seed, offers=False, reserve=seed % 5 == 0, **features)


@pytest.mark.parametrize("seed", seeds(12))
def test_the_hull_and_the_commitment_match_a_listing(seed):
    case = random_case(seed, quadratic=False, chronological=seed % 4 != 2)
    hull = tanteo.price(case, "convex-hull", solver=EXACT)
    assert hull["objective"] == approx(least_cost(case, all_sequences(case)), rel=1e-6, abs=1e-3)
    if seed % 2 == 0:
        total = hull["objective"] + hull["total_uplift"]
        assert total == approx(best_commitment(case), rel=1e-6, abs=1e-3)


@pytest.mark.parametrize("seed", seeds(10))
def test_every_method_passes_its_audit_and_no_rule_beats_the_hull(seed):
    case, theta = random_case(seed), random_theta(seed)
    schedule = tanteo.commit(case, theta, solver=EXACT)
    noise = 1e-6 * abs(schedule["unit_cost"]).sum()
    uplift = {
        rule: tanteo.price(case, rule, commitment=schedule, solver=EXACT)["total_uplift"]
        for rule in RULES
    }
    assert uplift["convex-hull"] <= min(uplift.values()) + noise
    assert tanteo.exchange(case, theta, solver=EXACT)["efficiency_loss"] > -noise
    if case.timeline.is_chronological:
        for model in REAL_TIME_MODELS:
            assert tanteo.roll(case, model, theta=theta, solver=EXACT)["is_consistent"], model
        whole = tanteo.simulate(case, solver=EXACT)
        assert whole["additional_revenue"] > -noise


@pytest.mark.parametrize("seed", seeds(8))
def test_the_shortcuts_for_large_fleets_find_the_same_cost(seed, monkeypatch):
    case = random_case(seed, chronological=True, quadratic=False)

    def costs():
        rolled = tanteo.roll(case, "restricted", solver=EXACT)
        return [rolled["cost"].item(), tanteo.simulate(case, solver=EXACT)["cost"].item()]

    expected = costs()
    for module in ("pricing.commitment", "hourly.commitment", "realtime.operating"):
        monkeypatch.setattr(f"tanteo.methods.{module}.LARGE", 0)
    monkeypatch.setattr("tanteo.methods.realtime.pools.is_large_chronology", lambda _: True)
    assert costs() == approx(expected, rel=1e-6, abs=1e-3)


@pytest.mark.parametrize("model", REAL_TIME_MODELS)
def test_a_border_meets_a_surprise_in_short_steps(tmp_path, model):
    actual = {"time": range(8), "hours": 0.5, "demand_mw": [1000] * 6 + [1800, 1900]}
    write_case(tmp_path, actual=pd.DataFrame(actual))
    result = tanteo.roll(four_steps(), model, tmp_path / "actual.csv", anchor=True)
    assert net_import(result) == approx([500, 500, -400, -400, 250, 250, 200, 300], abs=1e-3)
    assert result["price"].values[0, -1] == approx(106)


@pytest.mark.parametrize("seed", seeds(4))
def test_windows_cost_no_less_than_the_dispatch(seed):
    case = make_case(**with_borders(hourly_tables(seed), seed))
    windows = tanteo.simulate(case, voll=3000, window_hours=24, lookahead_hours=6)
    assert windows["cost"] >= tanteo.dispatch(case, voll=3000)["cost"] - 1e-3
    assert abs(net_import(windows, "East")).max() > 1


def test_a_tree_sells_water_abroad_at_the_outside_price():
    # North takes or gives all that is asked at 25, so that is the price on every path.
    abroad = {
        "borders": "border,import_mw\nNorth,1000",
        "border_prices": "border,price\nNorth,25",
    }
    case = make_case(**trees.DAM, **abroad)
    found = trees.solve(case, trees.EVEN, 0, [0.1], rules=["convex-hull"], information=True)
    assert found["price"].values == approx(25)
    assert found["pricing-convex-hull"]["price"].values == approx(25)
    assert found["value_of_information"].item() == approx(0, abs=1e-3)


def test_a_tree_shuts_a_border_or_enlarges_it():
    # Steam's price is 10 + 0.1 × (400 − the net import), and North's is 15 and then 90.
    case = make_case(
        units=trees.DAM["units"],
        demand=trees.DAM["demand"],
        borders="border,import_mw,export_mw\nNorth,100,40",
        border_prices="border,price\nNorth,15",
    )
    tree = (
        "period,outcome,probability,North_availability,North_cost\n"
        "later,shut,0.5,0,1\nlater,cheap,0.25,2,1\nlater,dear,0.25,3,6"
    )
    found = trees.solve(case, tree, 0, [0.1], rules=["convex-hull"], information=True)
    by_path = np.array([[40, 50], [40, 30], [40, 62]])
    assert found["price"].values[:, 0] == approx(by_path, abs=1e-4)
    assert trees.grow(case, tree)["availability"].max() == 1


def test_a_slope_puts_the_profit_of_borders_above_the_rent():
    # The neighbour's price rises from 20 to 30, so the imports cost 25 on average.
    case = make_case(
        units="unit,capacity_mw,variable_cost\nGas,2000,50",
        demand="time,demand_mw\n1,1500",
        borders="border,import_mw,slope\nNorth,1000,10",
        border_prices="border,price\nNorth,20",
    )
    result = tanteo.dispatch(case)
    assert trade_table(case, result)["congestion_rent"].item() == approx(20_000)
    assert result["profit"].sel(firm="borders").sum().item() == approx(25_000)
