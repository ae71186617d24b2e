import shutil

import pandas as pd
import pytest
from pytest import approx

import tanteo
from tests.support.cases import REPOSITORY, TWO_FIRMS, WATER_FOR_FUEL
from tests.support.commands import snakemake
from tests.support.four_hours import FOUR_HOURS
from tests.support.studies import lay_out, run_study

STUDY = "study: s\ncase: case\nscenarios: {base: {scale: {cost: {gas: %s}}}}\nmodels: %s\n"
CAPPED = FOUR_HOURS | {"limits": "limit,measure,technology,max\nCap,energy_mwh,coal,400"}


def test_the_dispatch_alone_gives_totals_a_workbook_and_a_report(tmp_path):
    folder = lay_out(tmp_path, STUDY % ([1, 2], "[dispatch]"), CAPPED) / "results/s"
    # Release 0.2.0 kept real time's working file under this name.
    (first := folder / "base-gas_cost=1").mkdir(parents=True)
    shutil.copy(REPOSITORY / "tests/released/v2/study/results/day/base/dispatch.nc", first)
    shown = " ".join(snakemake(tmp_path).stdout.split())
    # 100 MWh at 20, and 300 at gas's 60 or 120.
    assert "base-gas_cost=1 50.00 20,000 12,000" in shown
    assert "base-gas_cost=2 95.00 38,000 18,000" in shown
    assert {path.name for path in folder.rglob("*.nc")} == {"case.nc", "dispatch.nc"}
    study = tanteo.open_study(folder)
    assert study["dispatch"].profit.sel(firm="A").values == approx([200 * 40, 200 * 100])
    book = pd.read_excel(folder / "results.xlsx", None)
    may = book["statistics"].query("span == '2027-05' and statistic == 'base_price'")
    assert may.value.tolist() == approx([60, 120])
    assert book["dispatch by step"]["gas (MW)"].tolist() == approx([0, 0, 50, 50] * 2)
    assert book["limits"].used.tolist() == approx([300, 300])
    page = (folder / "report.html").read_text("utf-8")
    assert "Over 4 h the price is 95.00" in page and "<B>" not in page
    assert "discrete model" not in page
    assert tanteo.plot(study, "dispatch-months").data[0].y == approx((20, 60))
    with pytest.raises(tanteo.InputError, match="needs `discrete` among"):
        tanteo.plot(study, "surcharge")


def test_beside_load_levels_the_dispatch_keeps_the_hours(tmp_path):
    config = STUDY % (2, "[relaxed, dispatch]") + "levels: 1\npower: true\n"
    study = tanteo.open_study(run_study(tmp_path, config, CAPPED))
    assert study["relaxed"].price.values.ravel() == approx([20, 120])
    assert study["dispatch"].price.values.ravel() == approx([20, 20, 120, 120])
    assert tanteo.plot(study, "dispatch-months").data[0].y == approx((20, 120))


def test_load_levels_are_refused_before_any_job(tmp_path):
    lay_out(tmp_path, STUDY % (1, "dispatch"), TWO_FIRMS)
    assert "models: The case is on load levels" in snakemake(tmp_path, succeeds=False).stderr
    assert not (tmp_path / "results").exists()


def test_a_price_that_blends_zones_says_so(tmp_path):
    zones = {
        "units": "unit,bus,capacity_mw,variable_cost\nCoal,n,200,20\nGas,s,200,60",
        "links": "link,from_bus,to_bus,limit_mw\nroad,n,s,10",
        "demand": "time,bus,demand_mw\n"
        + "".join(f"2027-{at},{bus},50\n" for at in ("04-30 23:00", "05-01 00:00") for bus in "ns"),
    }
    config = "study: s\ncase: case\nscenarios: {base: {theta: [0, 4]}}\npower: true\n"
    config += (
        "models: [relaxed, discrete, dispatch]\npricing: {rules: [restricted]}\nsimulate: true\n"
    )
    page = (run_study(tmp_path, config, zones) / "report.html").read_text("utf-8")
    labels = [
        "the mean price over all zones runs from 40.00",
        "Day-ahead price over all zones (",
        "Mean price over all zones (",
        "to the mean price over all zones in",
        "The price over all zones in each hour",
        "The day-ahead price over all zones in each hour",
        "The mean price over all zones in each month",
    ]
    assert [label for label in labels if label not in page] == []
    assert "negative because" not in page


def test_the_report_says_why_additional_revenue_is_negative(tmp_path):
    config = "study: s\ncase: case\nmodels: [dispatch]\nscenarios: {base: {}}\n"
    config += "simulate: {window_hours: 1, lookahead_hours: 1}\n"
    page = (run_study(tmp_path, config, WATER_FOR_FUEL) / "report.html").read_text("utf-8")
    assert "negative because" in page and "over all zones" not in page
