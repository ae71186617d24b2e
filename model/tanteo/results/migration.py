"""Results of format version 1, as version 2 holds them. A Case completes its own data."""

from typing import Any

import numpy as np
import xarray as xr

from tanteo.results.variables import as_variables
from tanteo.system.timeline import Timeline


def from_version_1(data: xr.Dataset) -> xr.Dataset:
    """Version 1 knew no reservoirs and no emissions, and had one water value for each period."""
    added: dict[str, Any] = {}
    if "output_mw" in data:
        added["level_mwh"] = np.full(data["output_mw"].shape, np.nan)
        added |= {"unit_emissions_t": np.zeros(data.sizes["unit"]), "emissions_t": 0.0}
    if "water_value" in data:
        added["step_water_value"] = data["water_value"].values[:, Timeline.of(data).period]
    return data.assign(as_variables(added))


def scenario_from_version_1(settings: dict[str, Any]) -> dict[str, Any]:
    """Version 1 could not scale fuel or carbon, add to a cost, fit, restructure or branch."""
    scale = {"fuel_price": {}, "carbon_price": 1.0}
    added: dict[str, Any] = {"add_cost": {}, "fit": None, "merge": [], "transfer": {}, "close": []}
    added |= {"tree": None, "information": True}
    return added | settings | {"scale": settings["scale"] | scale}


def config_from_version_1(config: dict[str, Any]) -> dict[str, Any]:
    scenarios = {name: scenario_from_version_1(own) for name, own in config["scenarios"].items()}
    added = {"levels": None, "power": False, "backtest": False, "calibrate": None}
    added["simulate"] = None
    return config | added | {"scenarios": scenarios}
