import pandas as pd
import pytest
from pytest import approx

import tanteo
from tanteo.study.manifest import Manifest
from tests.cli.test_limits import LEVELS, TREE, UNITS
from tests.support.cases import write_case
from tests.support.commands import snakemake
from tests.support.studies import lay_out

LIMITS = "limit,measure,min,max,firm,penalty\n=<b>cap,co2_t,,1700,,\ntake,energy_mwh,900,,B,1"
TABLES = {"units": UNITS, "demand": LEVELS, "limits": LIMITS}
CONFIG = """
study: s
case: case
scenarios:
  known: {theta: 0, penalties: []}
  weather: {theta: 0, penalties: [], tree: tree.csv}
pricing: {rules: [convex-hull]}
"""


def test_a_study_shows_its_limits(tmp_path):
    # The cap takes 500 MWh of gas, which is 400 short. The penalty makes gas 1 cheaper.
    write_case(lay_out(tmp_path, CONFIG, TABLES), tree=TREE)
    snakemake(tmp_path)
    results = tmp_path / "results/s"
    sheets = pd.read_excel(results / "results.xlsx", None)
    known = sheets["limits"].query("scenario == 'known' and model == 'relaxed'")
    assert known["limit"].tolist() == ["=<b>cap", "take"]
    assert known["used"].tolist() == approx([1700, 500])
    assert known["price"].tolist() == approx([19 / 0.6, -1])
    by_path = (
        sheets["limits"].query("model == 'discrete' and limit == 'take'").dropna(subset="path")
    )
    assert dict(by_path[["path", "penalty"]].values) == approx({"low": 900, "high": 400})
    price = 20 + 19 / 0.6
    firm = sheets["firms"].query("scenario == 'known' and firm == 'B'")
    assert firm["profit"].item() == approx((price - 40) * 500 - 400)
    page = (results / "report.html").read_text(encoding="utf-8")
    assert 'id="limits"' in page and "<b>cap" not in page
    outlook = tanteo.open_study(results)["stochastic"].sel(scenario="weather")
    assert len(tanteo.limit_table(tanteo.read_case(tmp_path / "case"), outlook)) == 4


def test_methods_that_cannot_honour_a_limit_are_refused_first(tmp_path):
    lay_out(tmp_path, CONFIG.replace(", tree: tree.csv", "") + "exchange: true\nroll: {}", TABLES)
    manifest = Manifest([tmp_path / "config/config.yaml"], {"case": str(tmp_path / "case")})
    with pytest.raises(tanteo.InputError, match=r"(?s)roll cannot.*take.*exchange cannot.*take"):
        manifest.check()
