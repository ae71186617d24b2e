"""A study with a border, offers and dates of service. The answers are in `support/trading.py`."""

import pandas as pd
from pytest import approx

import tanteo
from tests.support.cases import write_case
from tests.support.commands import snakemake
from tests.support.studies import lay_out
from tests.support.trading import TWO_ZONES

CONFIG = """
study: s
case: case
scenarios: {base: }
models: [relaxed, discrete, dispatch]
power: true
simulate: {window_hours: 2, lookahead_hours: 1}
"""


def test_it_runs_and_follows_its_tables(tmp_path):
    folder = lay_out(tmp_path, CONFIG, TWO_ZONES) / "results/s"
    assert "base 66.00 20.00" in " ".join(snakemake(tmp_path).stdout.split())
    book = pd.read_excel(folder / "results.xlsx", None)
    assert book["borders"].model.tolist() == ["relaxed", "discrete", "dispatch", "hour by hour"]
    assert book["borders"].congestion_rent.tolist() == approx([50 * 10 * 4] * 4, abs=1)
    assert book["border flows"]["net import, Isle (MW)"].tolist() == approx([-50] * 4)
    assert book["zones"].net_export_mwh.tolist() == approx([-400, 600])
    assert book["units"].dropna(subset="capacity_mw").capacity_mw.tolist() == [400, 400, 50]
    assert tanteo.plot(folder, "border-trade").data[1].y == approx((-100, -100))
    page = (folder / "report.html").read_text("utf-8")
    assert "costs 66.00 EUR/MWh in east and 20.00 EUR/MWh in west" in page
    assert "0.1 at 0%" in page

    write_case(tmp_path / "case", border_prices="border,price\nIsle,10")
    write_case(tmp_path / "case", offers="technology,share,markup\ngas,0,0.2")
    assert "base 72.00 20.00" in " ".join(snakemake(tmp_path).stdout.split())
    trade = pd.read_excel(folder / "results.xlsx", "borders")
    assert trade.import_mwh.tolist() == approx([80 * 4] * 4, abs=0.1)
