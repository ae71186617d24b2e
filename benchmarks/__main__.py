"""Runs the benchmarks. Close everything else first."""

import argparse
import tempfile
from pathlib import Path

from benchmarks import (
    dispatch,
    fit,
    growth,
    hourly,
    hull,
    integer,
    levels,
    markets,
    network,
    offers,
    reading,
    tree,
    year,
)

PARTS = (
    "reading",
    "hull",
    "integer",
    "markets",
    "no-gap",
    "five-minutes",
    "year",
    "fit",
    "offers",
    "starts",
    "dispatch",
    "decade",
    "months",
    "memory",
    "hours",
    "levels",
    "levels-fit",
    "tree",
    "network",
    *growth.SIZES,
)

parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
parser.add_argument("parts", nargs="*", help=f"Of {', '.join(PARTS)}. By default, all.")
parser.add_argument("--data", type=Path, help="A folder of pglib-uc days.")
parser.add_argument("--peer", type=Path, help="A Python that has Egret, for the hull.")
parser.add_argument("--cap", type=float, default=40, help="Seconds for each whole-year model.")
parser.add_argument("--year", type=Path, help="The folder of an hourly year, for that part.")
parser.add_argument("--years", type=Path, nargs="+", help="Hourly years with observations.")
parser.add_argument("--offers", nargs="+", help="The technologies whose offers to fit.")
parser.add_argument("--network", type=Path, help="A PyPSA network, for that part.")
parser.add_argument("--no-studies", action="store_true", help="Leave them out of the year's part.")
given = parser.parse_args()
optional = {"year": given.year, "months": given.year, "fit": given.years, "hours": given.years}
optional |= {"network": given.network, "levels": given.years, "levels-fit": given.years}
optional |= {"dispatch": given.years, "decade": given.year, "memory": given.year}
optional |= dict.fromkeys(("offers", "starts"), given.years and given.offers)
parts = given.parts or [part for part in PARTS if optional.get(part, True)]
if unknown := set(parts) - set(PARTS):
    parser.error(f"there is no benchmark {min(unknown)}")
days = (
    sorted(given.data.resolve().glob("*.json"), key=lambda day: day.stat().st_size)
    if given.data
    else []
)
if "hull" in parts and not (days and given.peer):
    parser.error("the hull needs --peer, and --data with pglib-uc files: make benchmark DATA=...")
if {"markets", "no-gap", "five-minutes"} & set(parts) and not days:
    parser.error("the markets need --data with a pglib-uc file: make benchmark DATA=...")
if "dispatch" in parts and not given.years:
    parser.error("the dispatch needs --years with the folders of hourly cases")
if {"year", "months", "memory", "decade"} & set(parts) and not (given.year and given.year.is_dir()):
    parser.error("the year needs --year with the folder of an hourly case")
if "network" in parts and not (given.network and given.network.exists()):
    parser.error("the network needs --network with a PyPSA network: make benchmark NETWORK=...")
if {"fit", "hours", "levels", "levels-fit"} & set(parts) and len(given.years or ()) < 2:
    parser.error("the fit needs --years with two hourly cases or more, with coal and gas")
if {"offers", "starts"} & set(parts) and not (given.offers and len(given.years or ()) > 1):
    parser.error("the offers need --offers, and --years with two hourly cases or more")

with tempfile.TemporaryDirectory() as scratch:
    if "reading" in parts:
        reading.run(Path(scratch))
    if "hull" in parts:
        hull.run(days, given.peer.absolute())
    if "integer" in parts:
        integer.run(given.cap)
    if "markets" in parts:
        markets.run(days[0], Path(scratch))
    if "no-gap" in parts:
        markets.run_without_a_gap(days)
    if "five-minutes" in parts:
        markets.run_five_minutes(days[0], Path(scratch))
    if "year" in parts:
        year.run(given.year.resolve(), Path(scratch), not given.no_studies)
    if "fit" in parts:
        fit.run([path.resolve() for path in given.years], Path(scratch))
    if "offers" in parts:
        offers.left_out([path.resolve() for path in given.years], given.offers, Path(scratch))
    if "starts" in parts:
        offers.from_other_starts([path.resolve() for path in given.years], given.offers)
    if "dispatch" in parts:
        dispatch.beside_pypsa([path.resolve() for path in given.years], Path(scratch))
    if "decade" in parts:
        dispatch.ten_years(given.year.resolve(), Path(scratch))
    if "months" in parts:
        hourly.beside_pypsa(given.year.resolve(), Path(scratch))
    if "memory" in parts:
        hourly.year_beside_month(given.year.resolve())
    if "hours" in parts:
        hourly.whole_years([path.resolve() for path in given.years], Path(scratch))
    if "levels" in parts:
        levels.without_a_fit([path.resolve() for path in given.years])
        levels.with_more_sun(given.years[0].resolve())
    if "levels-fit" in parts:
        levels.with_a_fit([path.resolve() for path in given.years])
    if "tree" in parts:
        tree.run(Path(scratch))
    if "network" in parts:
        network.run(given.network.resolve())
    if sizes := [size for size in growth.SIZES if size in parts]:
        growth.run(Path(scratch), sizes)
