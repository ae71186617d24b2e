"""A study that back-tests by the hour, and one whose load levels mislead."""

import pytest
from pytest import approx

from tanteo import InputError, open_study
from tanteo.study.manifest import Manifest
from tests.methods.dispatch.test_hourly_option import TWO_HOURS
from tests.methods.test_hours_check import tables
from tests.support.observed import observed_market
from tests.support.studies import lay_out, run_study

BY_HOUR = """
study: s
case: case
models: [dispatch]
calibrate: {hourly: true}
scenarios: {plain: {}, fitted: {fit: calibrated}}
power: true
backtest: true
"""
ON_LEVELS = """
study: s
case: case
models: [relaxed]
levels: 1
scenarios: {dear: {scale: {cost: {gas: 2}}}}
"""


def test_a_study_of_the_dispatch_fits_tests_and_measures_it(tmp_path):
    results = run_study(tmp_path, BY_HOUR, TWO_HOURS)
    study = open_study(results)
    # Prices of 10 and 30, with no start paid, for 50 and 150 MW. 12 and 26 were observed.
    assert study["backtest"]["mae"].sel(scenario="plain") == approx(3)
    assert study["power"]["mean_price"].sel(scenario="plain") == approx(25)
    assert "model: dispatch" in (results / "fit.yaml").read_text()


def test_the_report_says_that_a_scenarios_levels_mislead(tmp_path):
    page = (run_study(tmp_path, ON_LEVELS, tables()) / "report.html").read_text(encoding="utf-8")
    assert "mean price of 0.00, but the dispatch gives 100.00" in page


def test_a_fit_by_the_hour_is_checked_before_any_job(tmp_path, caplog):
    config = BY_HOUR.replace("[dispatch]", "[relaxed]")
    Manifest(
        [lay_out(tmp_path / "a", config, TWO_HOURS) / "config/config.yaml"],
        {"case": str(tmp_path / "a/case")},
    ).check()
    assert "made on the dispatch" in caplog.text
    on_levels = lay_out(tmp_path / "b", config, observed_market(1, 1))
    with pytest.raises(InputError, match="calibrate: The case is on load levels"):
        Manifest([on_levels / "config/config.yaml"], {"case": str(on_levels / "case")}).check()


@pytest.mark.parametrize("simulate", ["", "simulate: {}"])
def test_simulate_notes_a_fit_made_on_the_dispatch(tmp_path, caplog, simulate):
    folder = lay_out(tmp_path, BY_HOUR + simulate, TWO_HOURS)
    Manifest([folder / "config/config.yaml"], {"case": str(folder / "case")}).check()
    assert caplog.text.count("made on the dispatch") == bool(simulate)
