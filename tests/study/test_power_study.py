"""A study whose scenarios differ in their firms and units. Its jobs run in this process."""

import gc
import logging
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tanteo import InputError, open_study
from tanteo.study import jobs
from tanteo.study.manifest import CHECK, Manifest
from tests.support.duopoly import DUOPOLY
from tests.support.studies import lay_out

CONFIG = """
study: s
case: case
scenarios:
  closure: {theta: 20, close: B1, voll: 500}
  today: {theta: 20}
  merger:
    theta: {A: 20, B: 20, <b>C: 20}
    merge: [[A, B]]
    transfer: {A2: <b>C}
    penalties: 1
    penalty_scale: {B: 2}
power: true
"""


def run(manifest, job, output, *inputs, **named):
    told = manifest.job([*inputs, *named.values(), CHECK], output)

    class Inputs(dict):
        __getattr__ = dict.get

    files = {"input": Inputs(named), "output": [output], "log": ["log"]}
    job(SimpleNamespace(**files, params=SimpleNamespace(job=told), threads=1, wildcards=[]))


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder, thresholds = (
        lay_out(tmp_path_factory.mktemp("power"), CONFIG, DUOPOLY),
        gc.get_threshold(),
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        patch.setattr(logging, "raiseExceptions", True)  # a job sets it for its whole process
        manifest, case = Manifest([], {}), "results/s/case.nc"
        manifest.check()
        run(manifest, jobs.case, case)
        for file in manifest.result_files():
            kind, relaxed = Path(file).stem.split("-")[0], str(Path(file).with_stem("relaxed"))
            run(
                manifest,
                getattr(jobs, kind),
                file,
                case=case,
                **{"relaxed": relaxed, "market": relaxed} if kind != "relaxed" else {},
            )
        run(manifest, jobs.comparison, "results/s/comparison.csv", case, *manifest.result_files())
        run(manifest, jobs.report, "results/s/report.html", case, *manifest.result_files())
    gc.set_threshold(*thresholds)
    gc.unfreeze()
    return folder / "results/s"


def test_what_a_scenario_lacks_is_nan(results):
    study = open_study(results)
    power, output = study["power"], study["discrete"].output_mw
    assert power.mean_price.values == approx([500, 30, 36])
    assert power.before_mean_price.values == approx([30, 30, 30])
    assert power.profit.sel(firm="A+B").values == approx([np.nan, np.nan, 88_000], nan_ok=True)
    assert output.sel(unit="B1").values.ravel() == approx([np.nan, 300, 200], nan_ok=True)
    # The merged firm's marginal cost is 24, and it has B's scale.
    penalty = study["auxiliary"].deviation_penalty.sel(scenario="merger", firm="A+B")
    assert penalty.item() == approx(48)


def test_the_workbook_and_the_table(results):
    book = pd.read_excel(results / "results.xlsx", sheet_name=None)
    assert book["power"].mean_price.tolist() == approx([500, 30, 36])
    assert pd.read_csv(results / "power.csv").lerner.tolist() == approx([0, 0.2, 1 / 3])
    firms = book["power by firm"].query("scenario == 'merger'").groupby("state").firm.agg(list)
    assert firms.to_dict() == {"before": ["A", "B", "fringe"], "after": ["<b>C", "A+B", "fringe"]}
    assert book["assumptions"].changes[0] == "B1 closes"


@pytest.mark.parametrize(
    "sentence",
    [
        "adds most to the mean price in “merger”, 12.00 EUR/MWh, and least in “closure”, 0.00.",
        "consumers pay 60,000 EUR more than under competition, at a mean price of 30.00 EUR/MWh",
        "A2 goes to &lt;b&gt;C, the mean price goes from 30.00 to 36.00 EUR/MWh",
        "Firm B loses the most, 18,000 EUR.",
        "A further 2,000 MWh of demand is not served.",
        "Firm A is pivotal for 100% of the time and B for 100%.",
    ],
)
def test_the_report_says(results, sentence):
    assert sentence in (results / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("scenario", "words"),
    [
        ({"merge": [["A", "Z"]]}, "scenario x: merge: there is no firm 'Z'"),
        ({"close": "A2", "transfer": {"A2": "C"}}, "x: Unit 'A2' is both sold and closed"),
        ({"merge": "A+B", "theta": {"B+A": 1}}, r"x: theta: there is no firm 'B\+A'"),
        ({"merge": {"A": "B"}}, "scenarios.x.merge: expected a list of firms"),
        ({"transfer": {"A2": None}}, "scenarios.x.transfer.A2 is blank"),
    ],
)
def test_a_bad_change_is_refused_before_any_job(results, scenario, words):
    with pytest.raises(InputError, match=words):
        Manifest(
            [results.parents[1] / "config/config.yaml"],
            {"case": "../case", "scenarios": {"x": scenario}},
        ).check()
