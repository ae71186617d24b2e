"""Runs the benchmarks. Close everything else first."""

import argparse
import tempfile
from pathlib import Path

from benchmarks import growth, hull, integer, markets, reading

PARTS = ("reading", "hull", "integer", "markets", *growth.SIZES)

parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
parser.add_argument("parts", nargs="*", help=f"Of {', '.join(PARTS)}. By default, all.")
parser.add_argument("--data", type=Path, help="A folder of pglib-uc days.")
parser.add_argument("--peer", type=Path, help="A Python that has Egret, for the hull.")
parser.add_argument("--cap", type=float, default=40, help="Seconds for each whole-year model.")
given = parser.parse_args()
parts = given.parts or PARTS
if unknown := set(parts) - set(PARTS):
    parser.error(f"there is no benchmark {min(unknown)}")
days = (
    sorted(given.data.resolve().glob("*.json"), key=lambda day: day.stat().st_size)
    if given.data
    else []
)
if "hull" in parts and not (days and given.peer):
    parser.error("the hull needs --peer, and --data with pglib-uc files: make benchmark DATA=...")
if "markets" in parts and not days:
    parser.error("the markets need --data with a pglib-uc file: make benchmark DATA=...")

with tempfile.TemporaryDirectory() as scratch:
    if "reading" in parts:
        reading.run(Path(scratch))
    if "hull" in parts:
        hull.run(days, given.peer.absolute())
    if "integer" in parts:
        integer.run(given.cap)
    if "markets" in parts:
        markets.run(days[0], Path(scratch))
    if sizes := [size for size in growth.SIZES if size in parts]:
        growth.run(Path(scratch), sizes)
