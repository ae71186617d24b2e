"""A checked power system, as labelled data."""

import math
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy import sparse

from tanteo.common.arrays import Array, Flags, Floats, Ints
from tanteo.common.errors import InputError
from tanteo.common.names import counted, in_name_order
from tanteo.system.borders import by_border_unit, is_border, without_borders
from tanteo.system.inflows import inflow_mw
from tanteo.system.measures import weighs
from tanteo.system.network import flow_gain
from tanteo.system.schema import LOST_LOAD, blank_units, completed, with_outsiders
from tanteo.system.service import mean_capacity_mw
from tanteo.system.timeline import Timeline


@dataclass(frozen=True, eq=False, repr=False)
class Case:
    """Units, firms, buses and lines are in name order, and steps are in file order.

    Users need `data`, `names`, `size`, `technologies`, `max_mw`, `min_mw`, `replace`, `periods`,
    `with_voll`, `from_tables` and `to_tables`. The other members are released too, and stay.
    Anything new that only the package needs is a function in another module of `system`.
    """

    data: xr.Dataset

    def __post_init__(self) -> None:
        object.__setattr__(self, "data", completed(self.data))

    def __repr__(self) -> str:
        counts = without_borders(self).data.sizes
        return (
            f"<Case: {', '.join(counted(counts[axis], axis) for axis in ('unit', 'firm', 'step'))}>"
        )

    def _repr_html_(self) -> str:
        from tanteo.system.summary import case_html

        return case_html(self)

    # The readers build on this module, so these two find them only when called.
    @classmethod
    def from_tables(cls, **tables: pd.DataFrame | None) -> "Case":
        """From a pandas frame for each table, such as `units` and `demand`, with the checks that
        files get. An index counts as a column if it has a name, or holds times."""
        from tanteo.inputs.frames import case_from_frames

        return case_from_frames(tables)

    def to_tables(self) -> dict[str, pd.DataFrame]:
        """The frames that `from_tables` takes, without the columns that hold only defaults."""
        from tanteo.inputs.writing import frames_of

        return frames_of(self)

    def __getitem__(self, name: str) -> Array:
        return self._arrays[str(name)]

    def names(self, dimension: str) -> list[str]:
        return [str(name) for name in self[dimension]]

    def size(self, dimension: str) -> int:
        return self.data.sizes[dimension]

    @cached_property
    def _arrays(self) -> dict[str, Array]:
        return {str(name): np.asarray(item.values) for name, item in self.data.variables.items()}

    @cached_property
    def timeline(self) -> Timeline:
        return Timeline.of(self.data)

    @cached_property
    def has_store(self) -> Flags:
        """By unit: hydro and storage, which have a store of energy and no on/off state."""
        return np.isin(self["kind"], ("hydro", "storage"))

    @property
    def is_hydro(self) -> Flags:
        """The released name of `has_store`."""
        return self.has_store

    @cached_property
    def is_shedding(self) -> Flags:
        return np.asarray(self["kind"] == "shedding")

    @cached_property
    def is_strategic(self) -> Flags:
        """By firm: all but those that stand for borders and for lost load."""
        return np.asarray(self.shares @ np.isin(self["kind"], ("border", "shedding")) == 0)

    @cached_property
    def max_mw(self) -> Floats:
        """By unit and step, when on."""
        return np.asarray(self["capacity_mw"][:, None] * self["availability"])

    @cached_property
    def min_mw(self) -> Floats:
        """By unit and step, when on."""
        least = np.maximum(self["min_mw"][:, None] * self["availability"], self["must_take_mw"])
        rivers = self["run_of_river"] > 0
        river = self["run_of_river"][rivers, None] * inflow_mw(self, rivers)
        least[rivers] = np.maximum(least[rivers], np.minimum(river, self.max_mw[rivers]))
        least[self["kind"] == "border"] = -by_border_unit(self, "export_mw")
        return np.asarray(least)

    @cached_property
    def max_pump_mw(self) -> Floats:
        return np.asarray(self["pump_mw"][:, None] * self["availability"])

    @cached_property
    def max_flow_mw(self) -> Floats:
        """By line. The fleet's capacity bounds the flow in a line with no limit."""
        fleet_mw = self.data.attrs.get("fleet_mw", self["capacity_mw"].sum())
        lines: tuple[Array, ...] = (*self.line_ends, self["reactance"], self["line"])
        gain = flow_gain(
            self.size("bus"), *(column[~np.isnan(self["reactance"])] for column in lines)
        )
        return self["limit_mw"].clip(max=gain * fleet_mw + 1)

    @cached_property
    def has_reserve(self) -> bool:
        return bool(self["reserve_mw"].any() or self["reserve_block_mw"].any())

    @cached_property
    def cold_start_cost(self) -> Floats:
        return np.asarray(self["tier_cost"].max(axis=1))

    @cached_property
    def has_ramps(self) -> Flags:
        """By unit: whether any limit on changes of output can bind."""
        if not self.timeline.links_steps:
            return np.zeros(self.size("unit"), bool)
        ramp = np.minimum(self["ramp_up_mw"], self["ramp_down_mw"]) * self.timeline.hours.min()
        limits = [ramp, self["startup_ramp_mw"], self["shutdown_ramp_mw"]]
        return np.asarray(np.min(limits, axis=0) < self["capacity_mw"])

    @cached_property
    def is_always_on(self) -> Flags:
        """By unit: being on costs nothing and forbids nothing, as for wind, so it is off only in
        an outage."""
        is_free = (self["min_mw"] == 0) & (self["no_load_cost"] <= 0) & ~self.has_ramps
        is_free &= ~self["limit_weight"][:, weighs(self, "on", "start")].any(axis=1)
        starts_freely = self.cold_start_cost == 0
        returns_freely = starts_freely
        if self.timeline.links_steps:
            initial, down = self["initial_hours"], self["min_down_hours"]
            is_free &= (initial > 0) | (starts_freely & (-initial >= down))
            returns_freely = starts_freely & (down == 0)
        is_free &= returns_freely | self.timeline.by_stage(self["availability"]).all(axis=1)
        return np.asarray(is_free | self.has_store)

    def places(self, variable: str, dimension: str) -> Ints:
        """Where the names that a variable holds are along a dimension."""
        return np.asarray(pd.Index(self[dimension]).get_indexer(self[variable]))

    @cached_property
    def bus_of_unit(self) -> Ints:
        return self.places("unit_bus", "bus")

    @cached_property
    def line_ends(self) -> tuple[Ints, Ints]:
        return self.places("from_bus", "bus"), self.places("to_bus", "bus")

    @cached_property
    def shares(self) -> Any:
        """A sparse matrix, firms by units."""
        at = self.places("holding_firm", "firm"), self.places("holding_unit", "unit")
        return sparse.csr_array((self["share"], at), shape=(self.size("firm"), self.size("unit")))

    def by_bus(self, by_unit: Floats) -> Floats:
        is_at = np.arange(self.size("bus"))[:, None] == self.bus_of_unit
        return np.asarray(sparse.csr_array(is_at, dtype=float) @ by_unit)

    @cached_property
    def technologies(self) -> list[str]:
        return in_name_order(self.names("technology"))

    def per_mw_by_technology(self, by_unit: Floats) -> Floats:
        members = np.array(self.technologies)[:, None] == self["technology"]
        capacity = members @ (mean_capacity_mw(self) * ~is_border(self))
        return np.asarray(members @ by_unit / np.where(capacity > 0, capacity, np.nan))

    def replace(self, **arrays: Array) -> "Case":
        """A copy with some variables changed."""
        data = self.data.copy()
        for name, values in arrays.items():
            if name in data.indexes:
                data = data.assign({name: data[name].copy(data=values)})
            else:  # far quicker, as nothing need be aligned
                data.variables[name].data = values
        return Case(data)

    def setting(self, units: Flags, **values: float) -> "Case":
        """A copy in which these units have one value for each variable named."""
        return self.replace(
            **{n: np.where(units, value, self[n].T).T for n, value in values.items()}
        )

    def only(self, units: Array) -> "Case":
        """The system with only these units, and without their owners."""
        fleet = {"fleet_mw": self["capacity_mw"].sum()} | self.data.attrs
        return Case(self.data.isel(unit=units, holding=slice(0)).assign_attrs(fleet))

    def periods(self) -> list["Case"]:
        """A case for each period, in the order of `timeline.blocks`."""
        return [
            Case(self.data.isel(step=steps, period=[period]))
            for period, steps in enumerate(self.timeline.period_steps)
        ]

    def with_demand(self, demand_mw: Floats) -> "Case":
        """With room to lose all of it, where there is a value of lost load."""
        most = self._most_lost_mw(demand_mw)[self.bus_of_unit]
        capacity = np.where(self.is_shedding, most.max(axis=1), self["capacity_mw"])
        share = most / np.where(capacity > 0, capacity, 1)[:, None]
        availability = np.where(self.is_shedding[:, None], share, self["availability"])
        return self.replace(demand_mw=demand_mw, capacity_mw=capacity, availability=availability)

    def _most_lost_mw(self, demand_mw: Floats) -> Floats:
        # At a negative price, demand that responds clears above demand_mw. The fleet bounds it.
        fleet_mw = self.max_mw[~self.is_shedding].sum(axis=0)
        return np.asarray(np.maximum(demand_mw, (self["slope_mw"] > 0) * fleet_mw))

    def with_voll(self, voll: float | None) -> "Case":
        """With shedding as a unit at each bus, at the value of lost load, in a firm of its own."""
        if voll is None:
            return self
        if not (isinstance(voll, Real) and 0 < voll < math.inf):
            raise InputError(f"voll is {voll}; expected a number above 0, in money/MWh.")
        if self.is_shedding.any():
            return self.replace(
                variable_cost=np.where(self.is_shedding, voll, self["variable_cost"])
            )
        most = self._most_lost_mw(self["demand_mw"])
        has_demand = self["demand_mw"].any(axis=1)
        buses, demand = self["bus"][has_demand], most[has_demand]
        names = [LOST_LOAD if self.size("bus") == 1 else f"{LOST_LOAD} at {bus}" for bus in buses]
        if taken := {LOST_LOAD, *names} & {*self.names("unit"), *self.names("firm")}:
            raise InputError(f"With voll set, the name '{min(taken)}' is reserved. Rename yours.")
        added = blank_units(self.data, names)
        added["kind"] = ("unit", np.full(len(names), "shedding"))
        added["technology"] = ("unit", np.full(len(names), LOST_LOAD))
        added["unit_bus"] = ("unit", buses)
        added["capacity_mw"][:] = demand.max(axis=1)
        added["availability"][:] = demand / demand.max(axis=1, keepdims=True)
        added["variable_cost"][:] = voll
        return Case(with_outsiders(self.data, added, LOST_LOAD))
