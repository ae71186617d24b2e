import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tanteo import open_study, plot
from tests.support.commands import run, tanteo, tanteo_json, warm


def run_example(folder, name):
    assert tanteo_json("init", folder, "--example", name) == {"path": str(folder)}
    run(*warm("snakemake"), "--cores", "2", cwd=folder)
    return folder / "results" / name


def test_sioshansi(tmp_path):
    table = pd.read_csv(run_example(tmp_path, "sioshansi") / "pricing.csv", index_col="rule")
    paid = table["demand_pays"][["restricted", "oneill", "convex-hull", "additional-revenue"]]
    assert list(paid) == approx([16_150, 11_150, 26_150, 26_150])


def test_hogan(tmp_path):
    results = run_example(tmp_path, "hogan")
    at_190 = (
        open_study(results)["pricing"]
        .to_dataset()
        .squeeze()
        .swap_dims(step="step_period")
        .sel(step_period="190", period="190")
    )
    # B runs at 100 MW and A at 90, for 15,850. The hull's line from 100 to 300 MW has slope 95.
    assert at_190.price.values == approx([65, 70, 95])
    assert at_190.period_objective.values == approx([15_850, 12_800, 15_050])
    assert "Uplift against demand" in (results / "report.html").read_text("utf-8")


def test_approximations(tmp_path):
    results = run_example(tmp_path, "approximations")
    table = pd.read_csv(results / "pricing.csv", index_col="rule").iloc[:-1]
    saved = table["total_uplift"]["restricted"] - table["total_uplift"]
    assert list(table["gap_closed_pct"]) == approx(list(100 * saved / saved["convex-hull"]))
    assert "uplift each rule closes" in (results / "report.html").read_text("utf-8")


def test_real_time(tmp_path):
    results = run_example(tmp_path, "real-time")
    second_hour = open_study(results)["roll"].price.sel(step="2").squeeze().to_series()
    assert second_hour[["conditional-dual", "conditional-clearing"]].tolist() == approx([10, 40])
    sheet = pd.read_excel(results / "results.xlsx", "real time")
    assert list(sheet["is_consistent"]) == [True, True, False]


def test_gatterbauer_and_ilic(tmp_path):
    results = run_example(tmp_path, "gatterbauer-ilic")
    assert open_study(results)["exchange"].cost.item() == approx(7.1)
    assert list(pd.read_excel(results / "results.xlsx", "bids")["bid"]) == [60, 52]


@pytest.mark.parametrize("mine", ["config/config.yaml", "config"])
def test_init_never_overwrites(tmp_path, mine):
    (tmp_path / mine).parent.mkdir(exist_ok=True)
    (tmp_path / mine).write_text("mine")
    assert "Nothing was written" in tanteo("init", tmp_path, succeeds=False).stderr
    assert (tmp_path / mine).read_text() == "mine" and not (tmp_path / "Snakefile").exists()


def test_an_unknown_example_is_refused(tmp_path):
    assert "'hogan'" in tanteo("init", tmp_path, "--example", "hoagn", succeeds=False).stderr


def test_downloads(tmp_path):
    results = run_example(tmp_path, "downloads")
    study = open_study(results)
    fit, tested = study["calibration"], study["backtest"].to_dataset().squeeze()
    assert tested["mae"] < min(tested["baseline_mae"], tested["border_mae"])
    curve = pd.read_excel(results / "results.xlsx", "offer curves")
    assert list(curve["markup"]) == approx(fit["offer_markup"].values[0])
    assert list(curve["low"].fillna(-np.inf)) == approx(fit["low"].values[1:])
    band, line, _ = plot(results, "offer-curves").data
    assert band.fill == "toself" and line.y == approx(list(curve["markup"]), abs=1e-5)
