"""The system that docs/own-system.md describes, with some names that look like markup."""

import re

import numpy as np
import pandas as pd

from tests.support.cases import REPOSITORY

FIRM, FUEL, UNIT = "</script><b>", "<i>gas&amp;%{y}", "=1+1"


def write_the_manuals_system(folder):
    """Its sheets and its configuration, with four weeks of invented hours and a second zone."""
    manual = (REPOSITORY / "docs/own-system.md").read_text(encoding="utf-8")
    sheets = {}
    for name, text in re.findall(r"\*\*`(\w+)`\*\*.*?\n\n((?:\|[^\n]*\n)+)", manual, re.S):
        head, _, *rows = ([c.strip() for c in row.split("|")[1:-1]] for row in text.splitlines())
        sheets[name] = pd.DataFrame(rows, columns=head)
    time, rng = pd.date_range("2025-01-18", periods=672, freq="h"), np.random.default_rng(0)
    demand = 1250 - 250 * np.cos(time.hour / 24 * 2 * np.pi)
    sheets["demand"] = pd.DataFrame({"time": time, "demand_mw": demand, "bus": "south"})
    sheets["availability"] = pd.DataFrame({"time": time, "wind": rng.random(672).round(2)})
    for name in ("units", "hydro", "storage"):
        sheets[name]["bus"] = np.where(sheets[name]["unit"] == "Molinos", FIRM, "south")
    ends = {"from_bus": FIRM, "to_bus": "south", "limit_mw": 600}
    sheets["links"] = pd.DataFrame([{"link": FUEL, **ends}])
    with pd.ExcelWriter(folder / "system.xlsx") as book:
        for name, sheet in sheets.items():
            sheet.to_excel(book, sheet_name=name, index=False)
    (folder / "mine.yaml").write_text(re.search(r"```yaml\n(.*?)```", manual, re.S)[1])
