"""What a limit can measure. Each is a weight on a unit's output, its state or its starts."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from tanteo.common.arrays import Flags, Floats
from tanteo.system.borders import is_plant

if TYPE_CHECKING:
    from tanteo.system.case import Case

# The formulation's variables that a measure can weigh.
QUANTITIES = ("output", "on", "start")


class Measure(NamedTuple):
    quantity: str
    units: str
    meaning: str
    by_unit: Callable[["Case"], Floats | Flags]


MEASURES = {
    "energy_mwh": Measure("output", "MWh", "Gross output", is_plant),
    "fuel_mwh": Measure(
        "output",
        "MWh of fuel",
        "Output / `efficiency`, of units with a `fuel`",
        lambda case: (case["unit_fuel"] != "") / case["fuel_efficiency"],
    ),
    "co2_t": Measure("output", "t", "Output × `co2_t_per_mwh`", lambda case: case["co2_t_per_mwh"]),
    "hours_on": Measure("on", "h", "Hours on", lambda case: case["kind"] == "thermal"),
    "starts": Measure("start", "starts", "Starts", lambda case: case["kind"] == "thermal"),
}


def limit_weights(case: "Case") -> Floats:
    """By quantity, limit and unit."""
    weights = np.zeros((len(QUANTITIES), case.size("limit"), case.size("unit")))
    for limit, name in enumerate(case["limit_measure"].tolist()):
        measure = MEASURES[name]
        counted = case["limit_weight"][:, limit] * measure.by_unit(case)
        weights[QUANTITIES.index(measure.quantity), limit] = counted
    return weights


def weighs(case: "Case", *quantities: str) -> Flags:
    """By limit."""
    return np.array([MEASURES[name].quantity in quantities for name in case["limit_measure"]], bool)


def starts_an_hour(case: "Case") -> Floats:
    """By step: how often a start into its stage counts, for each of its hours."""
    return case.timeline.transitions_by_step / case.timeline.hours


def hourly_quantities(case: "Case", schedule: Mapping[Any, Any]) -> list[Floats]:
    """Each of QUANTITIES, by unit and step."""
    net, pump, on = (np.asarray(schedule[name]) for name in ("output_mw", "pump_mw", "on"))
    start = np.asarray(schedule.get("start", on * 0))  # a dispatch has none
    return [net + pump, on, start * starts_an_hour(case)]


def limit_use(case: "Case", schedule: Mapping[Any, Any]) -> Floats:
    """By limit and step, in its measure."""
    if not case.size("limit"):
        return np.zeros(case["limit_cover"].shape)
    hourly = sum(map(np.matmul, limit_weights(case), hourly_quantities(case, schedule)))
    return np.asarray(hourly * case["limit_cover"] * case.timeline.hours)
