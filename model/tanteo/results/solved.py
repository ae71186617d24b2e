"""A result's prices and schedule, lined up with the case that it was solved from."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from tanteo.common.arrays import Floats, Ints
from tanteo.common.errors import InputError
from tanteo.system.case import Case
from tanteo.system.schema import LOST_LOAD

AT_A_LIMIT = 1e-5  # of a unit's size: solvers stop this near to a bound


@dataclass(frozen=True)
class Solved:
    """Arrays go by the result's steps, which may be a tree's, or only some of the case's."""

    case: Case
    result: xr.Dataset
    steps: Ints  # the place of each in the case

    @classmethod
    def of(cls, case: Case, result: Any) -> "Solved":
        result = getattr(result, "relaxed", result)
        if isinstance(result, xr.DataTree):
            result = result.to_dataset()
        if not isinstance(case, Case) or not isinstance(result, xr.Dataset):
            raise InputError("statistics takes a case, and then a result that was solved from it.")
        has_prices = "price" in result or "total_price" in result
        if not (has_prices and "unit_cost" in result and "output_mw" in result):
            raise InputError(
                f"The result has no {'schedule' if has_prices else 'prices'}, so it has no "
                "statistics. Give one from dispatch, simulate, solve_equilibrium or stochastic."
            )
        if result["output_mw"].ndim > 2:
            stacked = result["output_mw"].dims[0]
            raise InputError(f"The result holds several. Choose one, with .sel({stacked}=...).")
        if LOST_LOAD in result["technology"].values and not case.is_shedding.any():
            case = case.with_voll(1.0)  # any value will do: costs are read from the result
        steps = step_places(case, result)
        is_alike = all(np.array_equal(result[name].values, case[name]) for name in ("unit", "bus"))
        if not is_alike or steps.min() < 0:
            raise InputError(
                "The result does not have this case's units, buses and steps. Give the case that "
                "it was solved from, on the same load levels."
            )
        return cls(case, result, steps)

    def __getitem__(self, name: str) -> Floats:
        return np.asarray(self.result.variables[name].values)

    def on_steps(self, by_case_step: Floats) -> Floats:
        is_whole = np.array_equal(self.steps, np.arange(self.case.size("step")))
        return by_case_step if is_whole else by_case_step[..., self.steps]

    @property
    def is_tree(self) -> bool:
        return "case_step" in self.result.coords

    @cached_property
    def hours(self) -> Floats:
        return self.on_steps(self.case.timeline.hours)

    @cached_property
    def probability(self) -> Floats:
        return self["probability"] if self.is_tree else np.ones(self.steps.size)

    @cached_property
    def node(self) -> Ints:
        return pd.factorize(self["step_period"])[0] if self.is_tree else self.steps * 0

    @cached_property
    def gross_mw(self) -> Floats:
        return self["output_mw"] + self["pump_mw"]

    @cached_property
    def price(self) -> Floats:
        """The day-ahead price. A discrete model keeps it only within its total price."""
        if "price" in self.result:
            return self["price"]
        energy = self["demand_mw"].sum(axis=0) * self.hours
        owed = self["firm_additional_revenue"].sum(axis=0)
        return np.asarray(self["total_price"] - owed / np.where(energy > 1e-9, energy, np.inf))

    @cached_property
    def unit_price(self) -> Floats:
        """By unit, or one row for them all."""
        return self.price if len(self.price) == 1 else self.price[self.case.bus_of_unit]


def step_places(case: Case, result: xr.Dataset) -> Ints:
    """−1 for a step that the case lacks."""
    if "case_step" in result.coords:
        places = result["case_step"].values
        return np.where(places.max() + 1 == case.size("step"), places, -1)
    if np.array_equal(result["step"].values, case["step"]):
        return np.arange(case.size("step"))
    return np.asarray(pd.Index(case["step"]).get_indexer(result["step"].values))
