import pytest
import xarray as xr
from pytest import approx

import tanteo as api
from tanteo.results.netcdf import read_dataset
from tests.support.cases import TWO_FIRMS, make_case, write_case
from tests.support.commands import tanteo, tanteo_json
from tests.support.four_hours import FOUR_HOURS


def test_the_keys_by_hand_and_the_stored_result(tmp_path):
    tables = FOUR_HOURS | {
        "observed_prices": "time,price\n2027-04,25\n2027-05,59",
        "limits": "limit,measure,technology,max\nCap,energy_mwh,coal,280",
    }
    folder, stored = write_case(tmp_path / "case", **tables), tmp_path / "out/year.nc"
    found = tanteo_json("dispatch", folder, "--output", stored)
    # The cap moves 20 MWh to gas, which pays for no start. Coal then offers 20 + 40.
    assert found["price"] == {"system": approx([60] * 4)}
    assert found["energy_mwh"] == approx({"coal": 280, "gas": 120})
    assert [found["cost"], found["objective"]] == approx([280 * 20 + 120 * 60] * 2)
    assert [found["emissions_t"], found["unserved_mwh"]] == approx([280 + 0.4 * 120, 0])
    assert found["profit"] == found["unhedged_profit"] == approx({"A": 11200, "<B>": 0}, abs=1e-3)
    assert found["limit_used"]["Cap"] + found["limit_price"]["Cap"] == approx([280, 40])
    assert [found["mae"], found["observed_mean_price"]] == approx([(35 + 1) / 2, 42])
    assert found["statistics"]["2027-05"]["base_price"] == approx({"system": 60})
    case = api.read_case(folder)
    xr.testing.assert_allclose(read_dataset(stored), api.dispatch(case))
    assert api.statistics(case, read_dataset(stored)).at["all", "margin/Coal"] == approx(11200)


def test_a_span_is_printed_with_its_markup(tmp_path):
    folder = write_case(tmp_path, **FOUR_HOURS)
    shown = tanteo("dispatch", folder, "--from", "2027-05", "--theta", "100").stdout
    lines = [" ".join(line.split()) for line in shown.splitlines()]
    # Gas offers 60 + 0.1 x 50 MW, so coal earns 45 on 200 MWh, and gas 5 on 100.
    assert "2 steps costs 10,000" in lines[0]
    assert {"A 200.00 9,000.00", "<B> 100.00 500.00"} <= set(lines)
    assert any(line.startswith("2027-05 system 65.00") for line in lines)
    assert "2027-04" not in shown


def test_until_leaves_a_lake_its_water_for_the_dear_hours():
    case = make_case(
        **FOUR_HOURS,
        hydro="unit,capacity_mw,storage_mwh,initial_mwh,final_mwh\nLake,40,100,60,0",
        inflows="unit,energy_mwh\nLake,0",
    )
    april = api.dispatch(case, until="2027-04")
    assert april.level_mwh.sel(unit="Lake").values == approx([60, 60])


def test_an_hour_that_cannot_be_served_is_named_or_else_shed(tmp_path):
    demand = FOUR_HOURS["demand"].replace("01:00,150", "01:00,230")
    folder = write_case(tmp_path / "case", **FOUR_HOURS | {"demand": demand})
    said = tanteo("dispatch", folder, "--output", tmp_path / "x.nc", succeeds=False).stderr
    assert all(words in said for words in ("2027-05-01 01:00", "230", "200", "voll"))
    assert not (tmp_path / "x.nc").exists()
    found = tanteo_json("dispatch", folder, "--voll", "1000")
    assert found["unserved_mwh"] == approx(30)
    assert found["profit"] == approx({"A": 100 * (40 + 980), "<B>": 100 * 940})


@pytest.mark.parametrize(
    ("tables", "arguments", "message"),
    [
        (TWO_FIRMS, (), "on load levels, and the dispatch needs a chronology"),
        (FOUR_HOURS | {"limits": "limit,measure,max\nWear,starts,1"}, (), "honour the limit Wear"),
        (FOUR_HOURS, ("--until", "2026"), "outside the case"),
        (FOUR_HOURS, ("--output", "year.csv"), "expected a NetCDF file"),
    ],
)
def test_refusals(tmp_path, tables, arguments, message):
    folder = write_case(tmp_path / "case", **tables)
    assert message in tanteo("dispatch", folder, *arguments, cwd=tmp_path, succeeds=False).stderr
