"""Results gathered into the tables that a study writes."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
import xarray as xr

COMPARISON_ROWS = {
    "deviation_std_mwh": "Deviation, standard (MWh)",
    "deviation_max_mwh": "Deviation, greatest (MWh)",
    "deviation_min_mwh": "Deviation, least (MWh)",
    "cost_increase_pct": "Cost increase (%)",
    "price_increase_pct": "Price increase (%)",
}


def comparison_table(results: Iterable[xr.Dataset]) -> pd.DataFrame:
    """Table 2 of Fernández-Menéndez and Barquín, with a row for each settled result."""
    figures = (*COMPARISON_ROWS, "additional_revenue", "gap")
    rows = [
        [result.attrs["content"], float(result.get("penalty", np.nan))]
        + [float(result[name]) for name in figures]
        for result in results
    ]
    return pd.DataFrame(rows, columns=["model", "penalty", *figures])
