"""A whole study as one tree of labelled data."""

from collections import defaultdict
from os import PathLike

import numpy as np
import pandas as pd
import xarray as xr

from tanteo.results.study import Study, read_study

# Where a scenario has several results of one kind, the dimension that tells them apart.
_VARIANTS = {"auxiliary": "penalty", "pricing": "rule", "roll": "model"}


def open_study(folder: str | PathLike[str]) -> xr.DataTree:
    """The case, and a group for each kind of result, such as `relaxed`, `auxiliary` or `pricing`.

    Each result group has a `scenario` dimension, with whatever was swept as coordinates on it.
    What a scenario lacks, such as another's penalty or a unit that it closes, is NaN.
    """
    study = read_study(folder)
    kinds: dict[str, dict[str, list[xr.Dataset]]] = defaultdict(lambda: defaultdict(list))
    for scenario in study:
        for result in scenario.results.values():
            kinds[result.attrs["content"]][scenario.name].append(_with_record(result))
    groups = {"case": study.case.data}
    for kind, by_scenario in kinds.items():
        if dimension := _VARIANTS.get(kind):
            parts = [_stacked(results, dimension) for results in by_scenario.values()]
        else:
            parts = [results[0] for results in by_scenario.values()]
        named = [
            part.assign_coords(scenario=name) for name, part in zip(by_scenario, parts, strict=True)
        ]
        groups[kind] = _with_swept(_stacked(named, "scenario"), study)
    if study.chronology is not None:
        groups["chronology"] = study.chronology.data
    if study.bids is not None:
        groups["bid"] = study.bids
    if study.calibration is not None:
        groups["calibration"] = study.calibration
    tree = xr.DataTree.from_dict(groups, name=study.config["study"])
    tree.attrs["currency"] = study.config["currency"]
    tree.attrs |= {"folder": str(study.folder.resolve()), "stamp": study.stamp}
    return tree


def _with_record(result: xr.Dataset) -> xr.Dataset:
    """Attributes differ between results, so they become variables."""
    record = {name: result.attrs[name] for name in ("solvers", "warnings", "gap", "audit_residual")}
    labels = {name: result.attrs[name] for name in _VARIANTS.values() if name in result.attrs}
    if "changes" in result.attrs:
        record["changes"] = result.attrs["changes"]
    if "penalty" in result:
        result = result.set_coords("penalty")
    return result.assign(record).assign_coords(labels).drop_attrs(deep=False)


def _stacked(parts: list[xr.Dataset], dimension: str) -> xr.Dataset:
    """Labels keep their order. Only some scenarios may have a given unit, firm or penalty."""
    for axis in {axis for part in parts for axis in part.indexes}:
        labels = pd.unique(np.concatenate([part[axis] for part in parts if axis in part.indexes]))
        labels = np.sort(labels) if axis == "penalty" else labels
        parts = [
            p
            if axis not in p.indexes or np.array_equal(p[axis], labels)
            else p.reindex({axis: labels})
            for p in parts
        ]
    return xr.concat(parts, dimension, "all", "minimal", "no_conflicts", join="exact")


def _with_swept(data: xr.Dataset, study: Study) -> xr.Dataset:
    swept = pd.DataFrame([study.scenarios[name]["swept"] for name in data["scenario"].values])
    return data.assign_coords(
        {f"swept_{key.replace(' ', '_')}": ("scenario", swept[key].to_numpy()) for key in swept}
    )
