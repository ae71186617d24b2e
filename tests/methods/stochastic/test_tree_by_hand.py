import json

import numpy as np
import pytest
from pytest import approx

from tanteo import InfeasibleError
from tests.support.cases import TWO_FIRMS, make_case, write_case
from tests.support.commands import tanteo as command
from tests.support.trees import DAM, EVEN, solve


@pytest.fixture(scope="module")
def found():
    return solve(make_case(**DAM), EVEN, 0, [0.1], rules=["convex-hull"], information=True)


def test_the_dam_runs_until_the_price_is_the_one_it_expects(found):
    # With d MW now: 10 + 0.1 (400 − d) is the mean of 10 + 0.1 (200 + d) and 10 + 0.1 (d − 100).
    assert found["price"].sel(bus="system").values == approx(np.array([[32.5, 47.5], [32.5, 17.5]]))
    assert found["expected_price"].values.ravel() == approx([32.5, 32.5])
    assert found["level_mwh"].sel(path="dry").values.ravel() == approx([2500, 0], abs=1e-4)
    assert found["node_water_value"].values.ravel() == approx([32.5, 47.5, 17.5])
    assert found["objective"].item() == approx(1_068_750)
    assert found["price_quantile"].values[:, 0, 1] == approx([17.5, 17.5, 17.5, 47.5, 47.5])


def test_profits_and_their_worst_twentieth(found):
    # The dam sells 17,500 MWh now, and then 2,500 when dry or 32,500 when wet.
    dam = found.sel(firm="Dam")
    assert dam["profit"].values == approx([568_750 + 118_750, 568_750 + 568_750])
    assert (dam["mean_profit"].item(), dam["profit_cvar"].item()) == approx((912_500, 687_500))


def test_hindsight_cannot_use_water_that_has_not_arrived(found):
    # Dry: Steam runs 300 MW throughout. Wet: a level 150 MW would take 25,000 MWh now, from a dam
    # that holds 20,000. So Steam runs 200 and then 100.
    assert found["hindsight_objective"].values == approx([1_500_000, 400_000 + 150_000])
    assert found["value_of_information"].item() == approx(43_750)


def test_in_a_convex_case_every_node_keeps_the_plan(found):
    for name in ("discrete", "auxiliary-k0.1", "commitment"):
        assert found[name]["cost"].item() == approx(1_068_750)
    hull = found["pricing-convex-hull"]
    assert hull["price"].values.ravel() == approx([32.5, 47.5, 17.5])
    assert hull["energy_payment"].item() == approx(2 * 40_000 * 32.5)


def test_the_worst_twentieth_takes_part_of_a_path():
    # With no water, Steam earns 0.05 p² an hour: 800,000 a period at 400 MW.
    tree = (
        "period,outcome,probability,demand\nlater,none,0.02,0\nlater,half,0.1,0.5\nlater,all,0.88,"
    )
    found = solve(make_case(units=DAM["units"], demand=DAM["demand"]), tree)
    assert found["profit_cvar"].item() == approx(800_000 + 0.6 * 200_000)


def test_a_very_unlikely_node_is_priced_exactly():
    tree = "period,outcome,probability,inflows\nlater,dry,1e-9,0\nlater,wet,0.999999999,3"
    price = solve(make_case(**DAM), tree)["price"].values[:, 0]
    assert price.ravel() == approx([30, 50, 30, 20], rel=1e-7)


def test_a_cost_factor_multiplies_every_cost_until_the_next_branching():
    tables = {name: TWO_FIRMS[name] for name in ("units", "hydro", "inflows", "demand")}
    factors = "nuclear_cost,coal_cost,gas_cost"
    plain = solve(make_case(**tables), "period,outcome,probability\n1,only,1", 0, [0])
    dear = solve(
        make_case(**tables), f"period,outcome,probability,{factors}\n1,only,1,2,2,2", 0, [0]
    )
    assert dear["price"].values == approx(2 * plain["price"].values)
    assert dear["discrete"]["cost"].item() == approx(2 * plain["discrete"]["cost"].item())


SMALL_STEAM = DAM | {"units": "unit,capacity_mw,variable_cost\nSteam,250,10"}


@pytest.mark.parametrize(
    ("tables", "tree", "message"),
    [
        (DAM, "demand\nlater,mild,0.5,1\nlater,cold,0.5,3", "later on path cold.*only 1,000 MW"),
        (
            DAM | {"hydro": DAM["hydro"].replace("20000,0", "20000,25000")},
            "inflows\nlater,wet,0.5,3\nlater,dry,0.5,0",
            "later on path dry: Dam can end with 20,000 MWh",
        ),
        (SMALL_STEAM, "inflows\nlater,wet,0.5,3\nlater,dry,0.5,0", "(?s)on path dry.*water of Dam"),
    ],
)
def test_a_path_that_runs_out_is_named(tables, tree, message):
    with pytest.raises(InfeasibleError, match=message) as refusal:
        solve(make_case(**tables), f"period,outcome,probability,{tree}")
    assert "wet" not in str(refusal.value) and "mild" not in str(refusal.value)


def test_lost_load_grows_with_a_nodes_demand():
    tree = "period,outcome,probability,demand\nlater,mild,0.5,1\nlater,cold,0.5,4"
    found = solve(make_case(**DAM), tree, 0, [0], voll=1000)
    assert found["price"].sel(path="cold").values[0, 1] == approx(1000)
    assert list(found["firm"].values) == ["Dam", "Steam"]


def test_the_command(tmp_path):
    write_case(tmp_path / "case", **DAM)
    write_case(tmp_path, tree=EVEN)
    given = "stochastic", tmp_path / "case", "--tree", tmp_path / "tree.csv", "--penalty", "1"
    found = json.loads(command(*given, "--json").stdout)
    assert (found["nodes"], found["paths"]) == (3, 2)
    assert found["price"]["dry"]["system"] == approx([32.5, 47.5])
    assert found["profit"]["Dam"]["cvar"] == approx(687_500)
    assert found["auxiliary"]["1"]["firm_mw"]["Dam"] == approx([175, 175])
    assert "would save 43,750" in command(*given, "--information").stdout
