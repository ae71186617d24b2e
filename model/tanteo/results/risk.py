"""Figures of a distribution over paths, and a tree's results as expected values."""

import numpy as np
import xarray as xr

from tanteo.common.arrays import Floats
from tanteo.system.case import Case
from tanteo.system.tree import TREE_COORDINATES, expected

QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)
WORST_SHARE = 0.05


def quantiles(by_path: Floats, probability: Floats) -> Floats:
    """For each of QUANTILES: the least value whose probability of not being passed reaches it."""
    order = np.argsort(by_path, axis=0, kind="stable")
    reached = probability[order].cumsum(axis=0)
    places = np.array([(reached < share - 1e-12).sum(axis=0) for share in QUANTILES])
    return np.take_along_axis(np.take_along_axis(by_path, order, 0), places, 0)


def worst_mean(by_path: Floats, probability: Floats) -> Floats:
    """The mean of the lowest WORST_SHARE by probability. A path on the edge counts in part."""
    order = np.argsort(by_path, axis=0, kind="stable")
    counted = np.diff(probability[order].cumsum(axis=0).clip(max=WORST_SHARE), axis=0, prepend=0)
    return np.asarray((counted * np.take_along_axis(by_path, order, 0)).sum(axis=0) / WORST_SHARE)


def is_by_node(result: xr.Dataset) -> bool:
    return "parent" in result.coords


def step_probability(result: xr.Dataset) -> xr.DataArray | float:
    return result["probability"] if is_by_node(result) else 1.0


def in_expectation(result: xr.Dataset, case: Case) -> xr.Dataset:
    """A result by node, as its means on the steps and periods of the case without the tree."""
    if not is_by_node(result):
        return result
    by_step = result["probability"].values
    by_node = by_step[np.unique(result["step_period"].values, return_index=True)[1]]
    by_node = by_node[np.argsort(np.argsort(result["period"].values))]
    along = {
        "step": (result["case_step"].values, by_step),
        "period": (result["case_period"].values, by_node),
    }
    means = {
        name: (
            variable.dims,
            expected(variable.values, *along[str(variable.dims[-1])]),
            variable.attrs,
        )
        for name, variable in result.data_vars.items()
        if variable.dims[-1:] in (("step",), ("period",))
    }
    times = {
        name: coordinate
        for name, coordinate in case.data.coords.items()
        if set(coordinate.dims) <= set(along)
    }
    plain = result.drop_vars(TREE_COORDINATES).drop_dims(list(along))
    return plain.assign_coords(
        {name: coordinate.variable for name, coordinate in times.items()}
    ).assign(means)
