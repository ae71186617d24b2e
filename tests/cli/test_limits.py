"""Coal costs 20 and emits 1 t/MWh, and gas 40 and 0.4. So a tonne saved costs 100/3."""

import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from typer.testing import CliRunner

import tanteo
from tanteo.cli import app
from tests.support import trees
from tests.support.cases import make_case, write_case
from tests.support.duopoly import DUOPOLY
from tests.support.observed import levels_table, market, solved

UNITS = """unit,firm,technology,capacity_mw,variable_cost,co2_t_per_mwh
Coal,A,coal,100,20,1
Gas,B,gas,120,40,0.4"""
LEVELS = "period,subperiod,level,hours,demand_mw\n1,all,flat,10,100\n2,all,flat,10,100"
HOURS = "time,demand_mw" + "".join(f"\n2027-03-01 0{hour}:00,100" for hour in range(4))
TREE = "period,outcome,probability,demand\n2,low,0.25,0.5\n2,high,0.75,1"
TONNE = approx([100 / 3], abs=1e-3)


def printed(folder, command, *flags, **tables):
    tables = {
        "units": UNITS,
        "demand": LEVELS,
        "limits": "limit,measure,max\ncap,co2_t,1700",
    } | tables
    arguments = [command, str(write_case(folder / "case", **tables)), *map(str, flags)]
    shown = CliRunner().invoke(app, arguments, catch_exceptions=False).stdout
    return json.loads(shown) if "--json" in flags else " ".join(shown.split())


def test_only_a_convex_model_has_a_price(tmp_path):
    found = printed(tmp_path, "equilibrium", "--json")
    assert found["relaxed"]["limit_price"] == {"cap": TONNE}
    assert found["discrete"]["limit_used"] == {"cap": approx([1700])}
    assert "limit_price" not in found["discrete"]
    assert "cap 1, all, flat t 1,700.00 1,700.00 1,700.00 33.33" in printed(tmp_path, "equilibrium")


def test_a_rule_prices_what_the_commitment_uses(tmp_path):
    found = printed(tmp_path, "price", "--rule", "convex-hull", "--json")
    hull = found["rules"]["convex-hull"]
    assert found["limit_used"] == hull["limit_used"] == {"cap": approx([1700])}
    assert hull["limit_price"] == {"cap": TONNE} and hull["limit_uplift"] == approx(0, abs=0.05)


def test_a_run_that_is_cut_shows_its_share(tmp_path):
    tables = {"demand": HOURS, "limits": "limit,measure,max\ncap,co2_t,280"}
    shown = printed(tmp_path, "simulate", "--from", "2027-03-01 02:00", **tables)
    assert "cap 2027-03-01 02:00 t 140.00 140.00 33.33" in shown


def test_a_backtest_has_the_cap_in_its_prices(tmp_path):
    observed = "period,subperiod,level,price\n1,all,flat,50\n2,all,flat,50"
    found = printed(tmp_path, "backtest", "--json", observed_prices=observed)
    assert found["bias"] == approx(20 + 100 / 3 - 50, abs=1e-3)
    assert found["limit_used"] == {"cap": approx([1700])} and found["limit_price"] == {"cap": TONNE}


def test_each_path_lists_all_its_spans(tmp_path):
    limits = "limit,measure,max,per\neach,co2_t,700,period"
    tree = write_case(tmp_path, tree=TREE) / "tree.csv"
    found = printed(tmp_path, "stochastic", "--tree", tree, "--penalty", 1, "--json", limits=limits)
    for model in (found, found["discrete"]):
        assert model["limit_used"]["low"] == {"each": approx([700, 500])}
        assert model["limit_used"]["high"] == {"each": approx([700, 700])}
    assert found["limit_price"]["low"] == {"each": approx([100 / 3, 0], abs=1e-3)}
    shown = printed(tmp_path, "stochastic", "--tree", tree, limits=limits)
    assert "each 2, all, flat t 700.00 650.00 25.00" in shown


def test_a_penalty_falls_on_its_firm_and_on_the_path_that_misses():
    # A pays 5 for each MWh short of 1,800. It makes 1,500 on the low path, and 2,000 on the high.
    limits = "limit,measure,min,firm,penalty\ntake,energy_mwh,1800,A,5"
    case = make_case(units=UNITS.replace("100,20", "150,20"), demand=LEVELS, limits=limits)
    found = trees.solve(case, TREE, information=True)
    for name in ("path_objective", "hindsight_objective"):
        assert found[name].sel(path=["low", "high"]).values == approx([31_500, 40_000])
    # The low path's price is 15, and the first period's is 20 - 5 / 4, on 1,000 MWh.
    by_path = found["profit"].sel(firm="A", path=["low", "high"]).values
    assert by_path == approx([-1250 - 2500 - 1500, -1250])
    assert found["profit_cvar"].sel(firm="A") == approx(-5250)
    for result in (found, found.to_dataset(), found["relaxed"]):
        table = tanteo.limit_table(case, result).set_index("path").loc[["low", "high"]]
        assert table[["penalty", "price"]].values == approx(
            np.array([[1500, -5], [0, 0]]), abs=1e-4
        )


def test_market_power_counts_a_penalty_as_a_loss(tmp_path):
    # A's penalty of 2 on its 600 MW lowers its cost to 18: 18 + 0.02 A = 24 + 0.02 B, so A is 550.
    limits = "limit,measure,min,firm,penalty\ntake,energy_mwh,6000,A,2"
    found = printed(tmp_path, "power", "--theta", 20, "--json", **DUOPOLY, limits=limits)
    assert found["limit_used"] == {"take": approx([5500])}
    assert found["profit"]["A"] == approx((29 - 20) * 5500 - 1000)
    assert found["deadweight_loss"] == approx((24 - 20) * 500 + 1000)


def test_calibration_sees_through_a_cap_that_links_the_periods():
    tables = market(3) | {"limits": "limit,measure,max,technology\ncap,energy_mwh,1200000,coal"}
    truth = solved(tables, 3.0)
    assert truth["limit_price"].min() > 1
    observed = levels_table("price", truth["price"].values[0].round(6))
    fit = tanteo.calibrate(make_case(**tables, observed_prices=observed))
    assert fit["fitted_theta"] == approx(3, rel=0.01) and fit["mae"] < 0.05


def test_the_table_needs_the_case_that_was_solved():
    limits = pd.DataFrame({"limit": ["cap"], "measure": "co2_t", "max": 1700})
    found = tanteo.solve_equilibrium(case := make_case(units=UNITS, demand=LEVELS, limits=limits))
    assert tanteo.limit_table(case, found)["price"].tolist() == TONNE
    with pytest.raises(tanteo.InputError, match="case that it was solved from"):
        tanteo.limit_table(make_case(units=UNITS, demand=HOURS, limits=limits), found)


def test_a_rule_takes_a_penalty_off_its_firm(tmp_path):
    # B's gas stays idle, and it pays 1 for each of 900 MWh.
    limits = "limit,measure,min,firm,penalty\ntake,energy_mwh,900,B,1"
    found = printed(tmp_path, "price", "--rule", "restricted", "--json", limits=limits)
    for name in ("firm_profit", "firm_net_profit"):
        assert found["rules"]["restricted"][name]["B"] == approx(-900)
    case = make_case(units=UNITS, demand=LEVELS, limits=limits)
    on_tree = trees.solve(case, TREE, rules=["restricted"])["pricing-restricted"]
    assert on_tree["firm_profit"].sel(firm="B") == approx(-900)
