"""What the windows kept, joined into one settled and audited result."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from tanteo.audit.hourly import Seal, audit_hourly
from tanteo.common.arrays import Floats
from tanteo.market.results import labelled
from tanteo.market.schedule import Arrays, with_totals
from tanteo.methods.backtest.beside import beside, observations_if_any
from tanteo.methods.equilibrium.settlement import settle
from tanteo.methods.hourly.solving import Solved
from tanteo.methods.hourly.windows import Window
from tanteo.results.spans import months
from tanteo.results.variables import HOURLY, as_variables
from tanteo.system.case import Case
from tanteo.system.water import stored_levels, water_used_mw

_OF_THE_MARKET = ("reserve_price", "limit_price", "theta", "markup", "marginal_cost")
_POSITIONS = ("on", "start", "output_mw", "pump_mw", "reserve_mw", "unit_cost", "demand_mw")
_SCHEDULE = (
    *_POSITIONS,
    "switching_cost",
    "reserve_bought_mw",
    "flow_mw",
    "loss_mw",
)


class Ledger:
    """The kept steps of each window, written in place so that nothing else is held."""

    def __init__(self, steps: int) -> None:
        self._steps = steps
        self._ahead: Arrays = {}
        self._schedule: Arrays = {}
        self._gaps: list[Sequence[Floats]] = []
        self.windows: list[Window] = []

    def add(self, window: Window, solved: Solved) -> None:
        for whole, part, names in (
            (self._ahead, solved.day_ahead, (*_POSITIONS, "price", *_OF_THE_MARKET)),
            (self._schedule, solved.schedule, (*_SCHEDULE, "price", "reserve_price")),
        ):
            for name in names:
                if name not in whole:
                    whole[name] = np.zeros((*part[name].shape[:-1], self._steps))
                whole[name][..., window.first : window.last] = part[name][..., : window.kept]
        self._gaps.append((solved.schedule["gap"], solved.day_ahead["gap"]))
        self.windows.append(window)

    def schedule_until(self, last: int) -> Arrays:
        return {name: by_step[..., :last] for name, by_step in self._schedule.items()}

    def result(
        self,
        case: Case,
        theta: Floats,
        seals: Sequence[Seal],
        cycle_mwh: Floats,
        water_mwh: Floats,
        record: Mapping[str, Any],
    ) -> xr.Dataset:
        """`case` has the steps solved so far, and `cycle_mwh` each store's first level."""
        ahead, schedule = (
            with_totals(
                case, {name: by_step[..., : case.size("step")] for name, by_step in arrays.items()}
            )
            for arrays in (self._ahead, self._schedule)
        )
        schedule["level_mwh"] = stored_levels(case, water_used_mw(case, schedule), cycle_mwh)
        gap, day_ahead_gap = np.transpose(self._gaps)
        members = np.array(case.technologies)[:, None] == case["technology"]
        can_idle = (case["min_mw"] <= 0) & (case["no_load_cost"] <= 0) & (case.cold_start_cost <= 0)
        starts = members @ (schedule["start"].sum(axis=1) * ~can_idle).round().astype(int)
        hourly = {
            "price": ahead["price"],
            "restricted_price": schedule.pop("price"),
            "restricted_reserve_price": schedule.pop("reserve_price"),
            "day_ahead_mw": ahead["output_mw"],
            "day_ahead_cost": ahead["unit_cost"],
            "planned_water_mwh": water_mwh * (case["kind"] == "hydro"),
            "energy_mwh": members @ schedule["output_mw"] @ case.timeline.hours,
            "technology_starts": starts,
            "starts": starts.sum(),
            "window_gap": gap,
            "window_day_ahead_gap": day_ahead_gap,
            "gap": gap.max(),
        }
        day_ahead = labelled(case, ahead)
        schedule |= {name: ahead[name] for name in _OF_THE_MARKET}
        result = settle(case, day_ahead, labelled(case, schedule)).assign_coords(
            fleet=case.technologies,
            window=case["step"][[window.first for window in self.windows]],
            step_month=("step", months(case)),
        )
        if seen := observations_if_any(case):
            hourly |= beside(seen, case, hourly["price"])
        result = result.assign(as_variables(hourly, HOURLY))
        result.attrs = {**record, "gap": gap.max()}
        return audit_hourly(case, theta, seen.level if seen else None, seals, day_ahead, result)
