"""A study's equilibrium takes offers, and its pricing leaves them out, as in Python."""

from pytest import approx

import tanteo
from tanteo.results.netcdf import read_dataset
from tanteo.system.offers import with_offers
from tests.support.cases import TWO_FIRMS, write_case
from tests.support.commands import snakemake
from tests.support.studies import lay_out

TABLES = TWO_FIRMS | {
    "hydro": "unit,firm,capacity_mw,storage_mwh\nH,B,150,60000",
    "offers": "technology,share,markup\ngas,0,-0.5\ngas,1,0.5\nhydro,0,0\nhydro,1,1",
    "borders": "border,import_mw,slope\nNorth,50,100",
    "border_prices": "border,price\nNorth,40",
}
CONFIG = """
study: s
case: case
scenarios:
  known: {theta: 5}
  weather: {theta: 5, tree: tree.csv}
pricing: {rules: [relaxed]}
"""


def test_a_commitment_is_planned_without_offers(tmp_path):
    folder = lay_out(tmp_path, CONFIG, TABLES)
    write_case(folder, tree="period,outcome,probability,inflows\n2,dry,0.25,0.2\n2,wet,0.75,1.5")
    snakemake(folder)
    plain = with_offers(tanteo.read_case(folder / "case"), {})
    on_tree = tanteo.stochastic(plain, folder / "tree.csv", 5, rules=["relaxed"])
    expected = {"known": tanteo.price(plain, "relaxed", 5), "weather": on_tree["pricing-relaxed"]}
    for scenario, without in expected.items():
        found = read_dataset(folder / "results/s" / scenario / "pricing-relaxed.nc")
        assert found["price"].values == approx(without["price"].values, abs=1e-4)
        assert found.attrs["warnings"].count("offers are left out") == 1
