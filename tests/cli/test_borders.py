"""What the commands say of borders and zones. The answers are in `support/trading.py`."""

import json
import re

import pytest
from pytest import approx
from typer.testing import CliRunner

from tanteo.cli import app
from tests.support.cases import write_case
from tests.support.trading import BELOW_COST, FLOWS, NORTH, TWO_ZONES, by_hour


def printed(folder, tables, command, *flags):
    arguments = [command, str(write_case(folder / "case", **tables)), *map(str, flags)]
    shown = CliRunner().invoke(app, arguments, catch_exceptions=False).stdout
    return json.loads(shown) if "--json" in flags else " ".join(shown.split())


@pytest.mark.parametrize(
    "command",
    [
        "equilibrium",
        "dispatch",
        "simulate",
        "price --rule restricted",
        "roll --model restricted",
        "exchange",
        "power",
        "power --hourly",
        "backtest --hourly",
    ],
)
def test_every_command_gives_the_flows_and_the_rent(tmp_path, command):
    tables = NORTH | {"observed_prices": by_hour("price", 50, 50, 50, 100)}
    found = printed(tmp_path, tables, *command.split(), "--json")
    for model in (found["relaxed"], found["discrete"]) if "relaxed" in found else (found,):
        assert model["net_import_mw"] == {"North": approx(FLOWS, abs=0.5)}
    shown = printed(tmp_path, tables, *command.split()).partition("Borders")[2]
    figures = [float(text.replace(",", "")) for text in re.findall(r"\d[\d,.]*", shown)[:4]]
    assert figures == approx([950, 400, 46800, 2], rel=1e-3)


def test_a_case_without_borders_says_nothing_of_them(tmp_path):
    assert "net_import_mw" not in printed(tmp_path, BELOW_COST, "power", "--json")
    assert "Borders" not in printed(tmp_path, BELOW_COST, "power")


def test_a_tree_gives_expected_flows_and_rents(tmp_path):
    # In the second period North costs 20 or 80, against gas's 50: 100 MW come in, or 40 go out.
    tables = NORTH | {
        "demand": "period,subperiod,level,hours,demand_mw\n1,all,flat,1,500\n2,all,flat,1,500",
        "borders": "border,import_mw,export_mw\nNorth,100,40",
        "border_prices": "border,price\nNorth,20",
    }
    write_case(tmp_path, tree="period,outcome,probability,North_cost\n2,low,0.75,1\n2,high,0.25,4")
    flags = ("stochastic", "--tree", tmp_path / "tree.csv", "--penalty", 1)
    found = printed(tmp_path, tables, *flags, "--json")
    for model in (found, found["discrete"]):
        assert model["net_import_mw"] == {"North": approx([100, 65], abs=1e-4)}
    assert "North relaxed 175.00 10.00 5,550.00" in printed(tmp_path, tables, *flags)


def test_a_border_is_no_firm_and_no_capacity(tmp_path):
    found = printed(tmp_path, TWO_ZONES, "check", "--json")
    assert (found["units"], found["firms"]) == (3, 2)
    assert found["capacity_mw"] == {"A": {"coal": 400}, "B": {"gas": 400, "nuclear": 50}}
    assert list(printed(tmp_path, TWO_ZONES, "dispatch", "--json")["profit"]) == ["A", "B"]
    assert list(printed(tmp_path / "n", NORTH, "reduce", "--json")["available_mwh"]) == ["gas"]


def test_imports_are_others_supply_and_count_in_the_deadweight_loss(tmp_path):
    found = printed(tmp_path, NORTH, "power", "--theta", 20, "--json")
    assert found["hhi_output"] == found["hhi_capacity"] == approx(10000)
    assert found["rsi"] == {"A": approx([0.5, 0.5, 0.5, 500 / 1800])}
    # Only the third hour moves, to 500 MW of imports. It costs 50,000 in place of 49,375.
    assert found["deadweight_loss"] == approx(625, abs=0.01)
    assert found["mean_price"] == approx((1000 * (60 + 78 + 60) + 1800 * 104) / 4800)


def test_concentration_counts_the_mean_capacity_in_service(tmp_path):
    found = printed(tmp_path, TWO_ZONES, "power", "--json")
    assert found["hhi_capacity"] == approx(1e4 * (400**2 + 450**2) / 850**2)


def test_the_competitive_benchmark_keeps_the_offers(tmp_path):
    found = printed(tmp_path, BELOW_COST, "power", "--theta", 20, "--json")
    assert (found["mean_price"], found["competitive_price"]) == approx((30, 26))
    assert found["deadweight_loss"] == approx(200 * 40 + 300 * 30 - 500 * 40)


def test_each_zone_has_its_own_price(tmp_path):
    assert "east 66.00 66.00 west 20.00 20.00" in printed(tmp_path, TWO_ZONES, "power")
    by_month = printed(tmp_path, TWO_ZONES, "simulate").partition("By technology")[0]
    assert "east 2027-04 60.00" in by_month and "west 2027-04 20.00" in by_month


def test_check_names_the_borders(tmp_path):
    assert "It trades with North, which those" in printed(tmp_path, NORTH, "check")
    assert printed(tmp_path, NORTH, "check", "--json")["borders"] == ["North"]
    assert "trades" not in printed(tmp_path / "closed", BELOW_COST, "check")
