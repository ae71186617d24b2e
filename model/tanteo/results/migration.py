"""Files of an earlier format, as the present one holds them: what they lack takes its default.

A result's variable declares that in `added`, a case's in its schema, and a study's key here.
"""

from collections.abc import Mapping
from copy import deepcopy
from typing import Any

import numpy as np
import xarray as xr

from tanteo.results.variables import GROUPS, as_variables
from tanteo.system.timeline import Timeline

# The keys that version 1 did not have.
_CONFIG_DEFAULTS = {
    "models": ["relaxed", "discrete"],
    "levels": None,
    "power": False,
    "backtest": False,
    "calibrate": None,
    "simulate": None,
}
_SCENARIO_DEFAULTS: dict[str, Any] = {
    "scale": {"fuel_price": {}, "carbon_price": 1.0},
    "add_cost": {},
    "fit": None,
    "merge": [],
    "transfer": {},
    "close": [],
    "tree": None,
    "information": True,
}


def migrated(data: xr.Dataset, version: int) -> xr.Dataset:
    """A Case completes its own data."""
    for declared in GROUPS.values():
        defaults = {
            name: np.full([data.sizes.get(axis, 0) for axis in dimensions], added.default)
            for name, (dimensions, _, _, added) in declared.items()
            if added and version < added.version and added.beside in data and name not in data
        }
        if defaults:
            data = data.assign(as_variables(defaults, declared))
    if version == 1 and "water_value" in data:  # which then had one value for each period
        by_step = data["water_value"].values[:, Timeline.of(data).period]
        data = data.assign(as_variables({"step_water_value": by_step}))
    return data


def migrated_scenario(settings: Mapping[str, Any]) -> dict[str, Any]:
    return _with_defaults(settings, _SCENARIO_DEFAULTS)


def migrated_config(config: Mapping[str, Any]) -> dict[str, Any]:
    scenarios = {name: migrated_scenario(given) for name, given in config["scenarios"].items()}
    whole = _with_defaults(config, _CONFIG_DEFAULTS) | {"scenarios": scenarios}
    if whole["calibrate"]:
        whole["calibrate"] = {"hourly": False, "offers": []} | whole["calibrate"]
    return whole


def _with_defaults(given: Mapping[str, Any], defaults: Mapping[str, Any]) -> dict[str, Any]:
    whole = dict(given)
    for key, default in defaults.items():
        if key not in given:
            whole[key] = deepcopy(default)
        elif isinstance(default, dict) and isinstance(given[key], dict):
            whole[key] = _with_defaults(given[key], default)
    return whole
