"""Real time, the exchange and bidding as parts of a study."""

import pandas as pd
import pytest
from pytest import approx

from tanteo import open_study, read_case, roll
from tanteo.results.rule_names import REAL_TIME_MODELS
from tests.support.cases import REPOSITORY, TWO_FIRMS, write_case
from tests.support.commands import snakemake
from tests.support.studies import lay_out

EXAMPLE = REPOSITORY / "config/examples/real-time"
TABLES = {name: (EXAMPLE / f"{name}.csv").read_text() for name in ("units", "demand")}
CONFIG = """
study: s
case: case
scenarios:
  half: {scale: {demand: 0.5}}
roll: {models: conditional-clearing, actual: actual.csv}
bid: {prices: paths.csv, variable_cost: 50, fixed_cost: 10, capacity_mw: 2}
"""
FILES = {"actual": "time,demand_mw\n1,80\n2,90", "paths": "probability,1,2\n1,70,30"}


def test_a_scenario_scales_actual_demand_and_each_file_reruns_only_its_own_job(tmp_path):
    snakemake(write_case(lay_out(tmp_path, CONFIG, TABLES), **FILES))
    study = open_study(tmp_path / "results/s")
    assert study["roll"].demand_mw.values.ravel() == approx([40, 45])
    assert study["bid"].expected_profit == approx(30)
    for name, job, other in (("actual", "roll", "bid"), ("paths", "bid", "roll")):
        write_case(tmp_path, **FILES | {name: FILES[name].replace("0", "1")})
        planned = snakemake(tmp_path, "--dry-run").stdout
        assert f"rule {job}:" in planned and "rule report:" in planned
        assert f"rule {other}:" not in planned and "rule commitment:" not in planned


def test_the_models_share_one_dispatch_and_give_what_python_does(tmp_path):
    config = "study: s\ncase: case\nscenarios: {base: {}}\nroll: {actual: actual.csv}"
    snakemake(write_case(lay_out(tmp_path, config, TABLES), **FILES))
    rolled, case = open_study(tmp_path / "results/s")["roll"], read_case(tmp_path / "case")
    for model in REAL_TIME_MODELS:
        alone = roll(case, model, tmp_path / "actual.csv")
        for name in ("price", "output_mw", "uplift"):
            assert rolled[name].sel(model=model).values.ravel() == approx(
                alone[name].values.ravel()
            )
    planned = snakemake(tmp_path, "--dry-run", "--config", "roll={window: 1}").stdout
    assert planned.count("rule roll:") == 3 and "rule dispatch:" not in planned


@pytest.mark.parametrize(
    ("tables", "files", "message"),
    [
        (TWO_FIRMS, {}, "Rolling needs a chronology"),
        (TABLES, {"actual": "time,demand_mw\n1,80"}, "actual.csv ends too soon"),
        (TABLES, {"paths": pd.DataFrame({"probability": [-1], "1": 50})}, "paths.csv, row 2"),
    ],
)
def test_a_fault_is_refused_before_any_job(tmp_path, tables, files, message):
    write_case(lay_out(tmp_path, CONFIG, tables), **FILES | files)
    assert message in snakemake(tmp_path, succeeds=False).stderr
    assert not (tmp_path / "results").exists()
