"""The Spanish case, made larger."""

from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measure import SPAIN


def _tables() -> dict[str, pd.DataFrame]:
    return {file.stem: pd.read_csv(file, dtype={"period": str}) for file in SPAIN.glob("*.csv")}


def _write(tables: dict[str, pd.DataFrame], folder: Path) -> Path:
    folder.mkdir(parents=True)
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False)
    return folder


def more_units(times: int, folder: Path) -> Path:
    """Each unit is copied, with its cost moved by up to 3% so that no two are alike."""
    tables = _tables()
    for name, table in tables.items():
        if "unit" in table:
            copies = [table.assign(unit=table["unit"] + f" {copy}") for copy in range(times)]
            tables[name] = pd.concat(copies)
    units = tables["units"]
    units["variable_cost"] *= np.random.default_rng(0).uniform(0.97, 1.03, len(units))
    tables["demand"]["demand_mw"] *= times
    tables["contracts"]["forward_mw"] *= times
    return _write(tables, folder)


def more_periods(times: int, folder: Path) -> Path:
    """The year is repeated, so each copy is as hard as the first."""
    tables = _tables()
    for name, table in tables.items():
        if "period" in table:
            copies = [table.assign(period=f"{year}-" + table["period"]) for year in range(times)]
            tables[name] = pd.concat(copies)
    return _write(tables, folder)
