"""A study that calibrates, and the commands that share its fit."""

import pandas as pd
import pytest
from pytest import approx

from tanteo import InputError, open_study, plot
from tanteo.study.manifest import Manifest
from tests.results.test_misses import TWO_BUSES
from tests.support.cases import write_case
from tests.support.commands import snakemake, tanteo, tanteo_json
from tests.support.observed import market, observed_market
from tests.support.studies import lay_out

CONFIG = """
study: s
case: case
calibrate: {cases: past, costs: coal}
scenarios:
  fitted: {fit: calibrated, add_cost: {coal: 1}}
  filed: {fit: fit.yaml}
backtest: true
"""


def test_a_study_calibrates_and_follows_a_change_in_what_it_was_fitted_to(tmp_path):
    lay_out(tmp_path, CONFIG, observed_market(6, 4, coal=5))
    write_case(tmp_path / "past", **observed_market(6, 4, coal=4))
    (tmp_path / "fit.yaml").write_text("theta: 6\nadd_cost: {coal: 5}")
    snakemake(tmp_path)
    results = tmp_path / "results/s"
    study = open_study(results)
    assert study["calibration"]["estimate"].values == approx([6, 4], abs=0.02)
    assert study["backtest"]["mae"].values == approx([0, 0], abs=0.02)
    assert (study["backtest"]["baseline_mae"] > 5).all()
    costs = study["discrete"]["cost"].values
    assert costs[0] == approx(costs[1], rel=1e-3)  # later models have the added costs too
    page = (results / "report.html").read_text(encoding="utf-8")
    assert "misses the observed price by 0.00" in page
    assert "This is no forecast" in page
    sheet = pd.read_excel(results / "results.xlsx", "back-test")
    assert sheet["baseline_mae"].tolist() == approx(study["backtest"]["baseline_mae"].values)
    assert (
        tanteo_json("backtest", "past", "--fit", results / "fit.yaml", cwd=tmp_path)["mae"] < 0.02
    )

    untouched = (results / "filed/discrete.nc").stat().st_mtime_ns
    write_case(tmp_path / "past", **observed_market(3, 4, coal=4))
    snakemake(tmp_path)
    theta = open_study(results)["relaxed"]["theta"].max(["firm", "step"])
    assert theta.values == approx([3, 6], abs=0.02)
    assert (results / "filed/discrete.nc").stat().st_mtime_ns == untouched


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("calibrate: {cases: past, costs: coal}", "", "expected a calibrate section"),
        ("{fit: fit.yaml}", "{fit: fit.yaml, theta: 0}", "theta or fit, but not both"),
        ("fit.yaml", "lost.yaml", "names 'lost.yaml', which does not exist"),
        ("costs: coal", "costs: peat", "calibrate: There is no technology 'peat'"),
        ("cases: past", "cases: blind", "calibrate: The case 'blind' has no observed prices"),
        ("case: case", "case: blind", "backtest: The case has no observed prices"),
    ],
)
def test_a_faulty_study_is_refused_before_it_runs(tmp_path, monkeypatch, old, new, words):
    tables = observed_market(6, 1)
    monkeypatch.chdir(lay_out(tmp_path, CONFIG.replace(old, new), tables))
    write_case(tmp_path / "past", **tables)
    write_case(tmp_path / "blind", **market(1))
    (tmp_path / "fit.yaml").write_text("theta: 6")
    with pytest.raises(InputError, match=words):
        Manifest([], {}).check()


def test_the_commands_share_a_fit(tmp_path):
    tables, fit = observed_market(6, 2, coal=4), tmp_path / "fit.yaml"
    case = write_case(tmp_path / "case", **tables)
    done = tanteo("calibrate", case, "--cost", "coal", "--output", fit)
    assert "Calibration, round 1" in done.stderr
    assert "no forecast" in done.stdout
    prices = [float(row.split(",")[-1]) for row in tables["observed_prices"].splitlines()[1:]]
    [found] = tanteo_json("equilibrium", case, "--fit", fit)["relaxed"]["price"].values()
    assert found == approx(prices, abs=0.05)
    assert tanteo_json("power", case, "--fit", fit)["lerner"] > 0.1
    assert "best by level" in tanteo("backtest", case, "--fit", fit).stdout
    assert "not both" in tanteo("price", case, "--fit", fit, "--theta", 0, succeeds=False).stderr


def test_a_study_on_levels_shows_where_each_bus_misses_and_its_offers(tmp_path):
    config = "study: s\ncase: case\nlevels: 1\nmodels: [relaxed]\nbacktest: true\n"
    (tmp_path / "fit.yaml").write_text("theta: 0")
    # The reference cost is 20, the mean of 10 and 30, so gas offers at 30 + 0.25 × 20.
    tables = TWO_BUSES | {"offers": "technology,share,markup\ngas,0.5,0.25"}
    snakemake(lay_out(tmp_path, config + "scenarios: {base: {fit: fit.yaml}}", tables))
    results = tmp_path / "results/s"
    sheets = pd.read_excel(results / "results.xlsx", None)
    assert sheets["back-test borders"]["border_mae"].tolist() == approx([(4 * 11 + 2 * 24) / 6])
    by_hour = sheets["back-test by hour"].set_index(["bus", "hour"])["bias"]
    assert (by_hour["a"].tolist(), by_hour["b"].tolist()) == (approx([-2] * 4), approx([10] * 2))
    assert sheets["back-test by period"]["mae"].dropna().tolist() == approx([2, 2, 10])
    assert sheets["offer curves"]["markup_per_mwh"].tolist() == approx([5])
    assert plot(results, "backtest-hours", pick="b").data[1].y == approx([35, 35])
    assert plot(results, "offer-curves").data[0].y == approx([0.25] * 3)
    assert "carries much of the answer" in (results / "report.html").read_text(encoding="utf-8")
