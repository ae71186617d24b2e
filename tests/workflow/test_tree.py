import numpy as np
import pandas as pd
import pytest
from pytest import approx

import tanteo
from tests.support.cases import TWO_FIRMS, write_case
from tests.support.commands import snakemake
from tests.support.studies import lay_out

pytestmark = pytest.mark.xdist_group("tree")

TABLES = TWO_FIRMS | {"hydro": "unit,firm,capacity_mw,storage_mwh\nH,B,150,60000"}
TREE = "period,outcome,probability,inflows,gas_cost\n2,<b &dry,0.25,0.2,1.5\n2,wet,0.75,1.5,"
CONFIG = """
study: s
case: case
scenarios:
  known: {theta: 5}
  weather: {theta: 5, penalties: [0.1], tree: tree.csv}
pricing: {rules: [oneill]}
power: true
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = lay_out(tmp_path_factory.mktemp("tree"), CONFIG, TABLES)
    write_case(folder, tree=TREE)
    assert "there is none for weather" in snakemake(folder).stderr
    return folder


def test_a_study_gives_what_python_does(folder):
    case = tanteo.read_case(folder / "case")
    found = tanteo.stochastic(case, folder / "tree.csv", 5, [0.1], rules=["oneill"])
    table = pd.read_csv(folder / "results/s/comparison.csv").query("scenario == 'weather'")
    owed = [found[name]["additional_revenue"].item() for name in ("discrete", "auxiliary-k0.1")]
    assert table["additional_revenue"].tolist() == approx(owed, rel=1e-5)
    study = tanteo.open_study(folder / "results/s")
    expected = study["relaxed"]["price"].sel(scenario="weather")
    assert expected.values == approx(found["expected_price"].values)
    assert study["stochastic"]["value_of_information"] > 0
    paid = pd.read_csv(folder / "results/s/pricing.csv").query("scenario == 'weather'")
    by_node = found["relaxed"]
    bill = by_node["price"] * by_node["demand_mw"] * by_node["node_hours"] * by_node["probability"]
    wanted = [found["pricing-oneill"]["energy_payment"].item(), np.sum(bill.values)]
    assert paid["energy_payment"].tolist() == approx(wanted)


def test_only_a_lost_part_is_solved_again_and_a_new_tree_is_seen(folder):
    results = folder / "results/s/weather"
    kept = results / "nodes/auxiliary-k0.1-part1.nc"
    before = kept.stat().st_mtime_ns
    for lost in ("nodes/discrete-part1.nc", "discrete.nc", "../report.html"):
        (results / lost).unlink()
    snakemake(folder)
    assert (results / "discrete.nc").exists() and kept.stat().st_mtime_ns == before
    write_case(folder, tree=TREE.replace("0.2,", "0.3,"))
    planned = snakemake(folder, "--dry-run").stdout
    assert "weather/relaxed.nc" in planned and "output: results/s/known" not in planned


def test_a_tree_of_several_parts(tmp_path):
    rows = "".join(f"\n2,o{at},0.125,{at / 4}" for at in range(8))
    tables = {name: TABLES[name] for name in ("hydro", "inflows")}
    units = "".join(f"\nS{at},50,{10 + at}" for at in range(40))
    tables["units"] = "unit,capacity_mw,variable_cost" + units
    levels = "".join(f"\n{period},a,{at},10,{500 + at}" for period in (1, 2) for at in range(50))
    tables["demand"] = "period,subperiod,level,hours,demand_mw" + levels
    lay_out(tmp_path, "study: s\ncase: case\nscenarios: {fan: {tree: tree.csv}}", tables)
    snakemake(write_case(tmp_path, tree="period,outcome,probability,inflows" + rows))
    assert len(list((tmp_path / "results/s/fan/nodes").glob("*.nc"))) == 2
    study = tanteo.open_study(tmp_path / "results/s")
    assert study["discrete"]["cost"].item() == approx(study["relaxed"]["cost"].item())
    assert (tmp_path / "results/s/report.html").stat().st_size < 5.3e6
