"""A unit commitment instance of the IEEE PES Power Grid Library, as its MODEL.tex defines it."""

import json
import math
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from tanteo.common.arrays import Floats
from tanteo.common.errors import InputError
from tanteo.common.faults import Faults
from tanteo.common.names import figure, in_name_order
from tanteo.inputs import size_limits
from tanteo.inputs.counting import require_case_size
from tanteo.inputs.tables.declarations import LARGEST
from tanteo.inputs.tables.fleet import padded_tiers
from tanteo.inputs.text.decoding import read_text
from tanteo.system.case import Case
from tanteo.system.schema import SYSTEM_BUS, VARIABLES, make_dataset
from tanteo.system.timeline import MOMENT, chronological_steps

_ROUNDING = 1e-6


class _Entry:
    """One JSON object, whose refusals say where it is."""

    def __init__(self, content: Any, where: str) -> None:
        self.content, self.where = content, where
        if not isinstance(content, dict):
            raise InputError(f"{where}: expected keys with values, as in a pglib-uc file.")

    def refuse(self, key: str, problem: str) -> InputError:
        return InputError(f"{self.where}: {key} {problem}.")

    def _get(self, key: str, is_sound: Callable[[Any], bool], expected: str) -> Any:
        if key not in self.content:
            raise self.refuse(key, "is missing")
        if not is_sound(value := self.content[key]):
            raise self.refuse(key, f"is {json.dumps(value)[:60]}; expected {expected}")
        return value

    def number(self, key: str, low: float = 0.0) -> float:
        expected = "a number of 0 or more" if low == 0 else "a number"
        return float(self._get(key, lambda value: _is_number(value, low), expected))

    def flag(self, key: str) -> bool:
        return bool(self._get(key, lambda value: value in (0, 1), "0 or 1"))

    def series(self, key: str, steps: int) -> Floats:
        values = self._get(key, lambda value: isinstance(value, list), "a list of numbers")
        if len(values) != steps:
            raise self.refuse(key, f"has {len(values)} values; expected time_periods, {steps}")
        for hour, value in enumerate(values, start=1):
            if not _is_number(value, -_ROUNDING):
                problem = f"is {json.dumps(value)[:60]} in hour {hour}"
                raise self.refuse(key, f"{problem}; expected a number of 0 or more")
        return np.array(values, float).clip(0)

    def points(self, key: str, along: str) -> list[tuple[float, float]]:
        items = self._get(key, lambda value: isinstance(value, list) and bool(value), "a list")
        size_limits.require(len(items), size_limits.BLOCKS, f"entries in {key}", self.where)
        entries = [_Entry(item, f"{self.where}, {key}") for item in items]
        return sorted((entry.number(along), entry.number("cost", -LARGEST)) for entry in entries)


def _is_number(value: Any, low: float) -> bool:
    return (
        isinstance(value, int | float) and not isinstance(value, bool) and low <= value <= LARGEST
    )


def read_pglib(path: Path) -> Case:
    top = _Entry(_parse(path), path.name)
    steps = top.number("time_periods")
    if steps < 1 or steps % 1:
        raise top.refuse("time_periods", f"is {steps:g}; expected a whole number above 0")
    steps = int(steps)
    size_limits.require(steps, size_limits.STEPS, "steps", path.name)
    listed = (top.content.get(key) for key in ("thermal_generators", "renewable_generators"))
    require_case_size(
        {"demand": steps, "units": sum(len(x) for x in listed if isinstance(x, dict))}
    )
    faults, system = Faults(), {}
    with faults.collecting():
        system["demand_mw"] = top.series("demand", steps)[None]
    with faults.collecting():
        has_reserves = "reserves" in top.content
        system["reserve_mw"] = top.series("reserves", steps) if has_reserves else np.zeros(steps)
    units: dict[str, dict[str, Any]] = {}
    for key, read in (("thermal_generators", _thermal), ("renewable_generators", _renewable)):
        if key not in top.content and read is _thermal:
            raise top.refuse(key, "is missing")
        for name, content in _Entry(
            top.content.get(key, {}), f"{path.name}, {key}"
        ).content.items():
            with faults.collecting():
                if name in units:
                    raise InputError(f"{path.name}: '{name}' is both thermal and renewable.")
                units[name] = read(_Entry(content, f"{path.name}, unit {name}"), steps)
    faults.raise_if_any()
    if not units:
        raise InputError(f"{path.name} has no generators.")
    names = in_name_order(units)
    owners = {"holding_unit": names, "holding_firm": names, "share": np.ones(len(names))}
    arrays = _by_unit([units[name] for name in names], steps) | system | owners
    timeline = chronological_steps([str(hour + 1) for hour in range(steps)], np.ones(steps))
    labels = {"unit": names, "firm": names, "bus": [SYSTEM_BUS], "line": []}
    return Case(make_dataset(timeline, labels, arrays))


def _parse(path: Path) -> Any:
    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        content = dict(pairs)
        if len(content) < len(pairs):
            keys = sorted(key for key, _ in pairs)
            repeated = next(key for key, following in pairwise(keys) if key == following)
            raise InputError(f"{path.name}: the key '{repeated}' appears twice.")
        return content

    try:
        return json.loads(read_text(path), object_pairs_hook=without_repeats)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path.name}, line {error.lineno}: the JSON is damaged or cut short ({error.msg})."
        ) from error
    except (RecursionError, ValueError) as error:
        raise InputError(f"{path.name}: the JSON is damaged.") from error


def _thermal(entry: _Entry, _: int) -> dict[str, Any]:
    least, most = entry.number("power_output_minimum"), entry.number("power_output_maximum")
    if least > most:
        problem = f"is {figure(least)}, above power_output_maximum {figure(most)}"
        raise entry.refuse("power_output_minimum", problem)
    up, down = entry.number("ramp_up_limit"), entry.number("ramp_down_limit")
    shutdown = entry.number("ramp_shutdown_limit")
    lags, costs = zip(*entry.points("startup", "lag"), strict=True)
    return {
        "min_mw": least,
        "capacity_mw": most,
        "must_run": entry.flag("must_run"),
        "min_up_hours": entry.number("time_up_minimum"),
        "min_down_hours": entry.number("time_down_minimum"),
        "fast_start": entry.number("time_up_minimum") <= 1,
        "ramp_up_mw": up,
        "ramp_down_mw": down,
        # The library's ramps act on output above the minimum, and so also on starts and stops.
        "startup_ramp_mw": min(entry.number("ramp_startup_limit"), least + up),
        "shutdown_ramp_mw": min(shutdown, least + down),
        "shutdown_headroom_mw": shutdown,
        # Its model may always pay a colder tier, so it never pays more than one.
        "tiers": list(zip(lags, np.minimum.accumulate(costs[::-1])[::-1].clip(0), strict=True)),
        **_production_cost(entry, least, most),
        **_initial_state(entry, least, most),
    }


def _production_cost(entry: _Entry, least: float, most: float) -> dict[str, Any]:
    """The first point is the whole cost at the minimum. The first block is carried back from it
    to 0 MW, and what is left there is the no-load cost."""
    points = entry.points("piecewise_production", "mw")
    for (mw, _), end in ((points[0], least), (points[-1], most)):
        if not math.isclose(mw, end, rel_tol=1e-4, abs_tol=1e-4):
            problem = f"runs from {figure(points[0][0])} to {figure(points[-1][0])} MW"
            raise entry.refuse("piecewise_production", f"{problem}; expected the unit's limits")
    # The library's model mixes any of the points, so only their lower envelope counts.
    envelope = points[:1]
    for point in points[1:]:
        if point[0] - envelope[-1][0] > 1e-9:
            while len(envelope) > 1 and _slope(*envelope[-2:]) >= _slope(envelope[-1], point):
                envelope.pop()
            envelope.append(point)
    slopes = [_slope(*pair) for pair in pairwise(envelope)] or [0.0]
    edges = [0.0, *(min(mw, most) for mw, _ in envelope[1:-1]), most]
    no_load = envelope[0][1] - slopes[0] * least
    if len(slopes) == 1:
        return {"no_load_cost": no_load, "variable_cost": slopes[0]}
    return {"no_load_cost": no_load, "blocks": list(zip(np.diff(edges), slopes, strict=True))}


def _slope(first: tuple[float, float], second: tuple[float, float]) -> float:
    return (second[1] - first[1]) / (second[0] - first[0])


def _initial_state(entry: _Entry, least: float, most: float) -> dict[str, Any]:
    if not entry.flag("unit_on_t0"):
        hours_off = entry.number("time_down_t0")
        if entry.flag("must_run") and hours_off < entry.number("time_down_minimum"):
            raise entry.refuse("time_down_t0", "keeps off a unit that must run")
        return {"initial_hours": -max(hours_off, MOMENT / 10)}
    output = entry.number("power_output_t0")
    if not least - _ROUNDING <= output <= most + _ROUNDING:
        problem = f"is {figure(output)}; expected from {figure(least)} to {figure(most)}"
        raise entry.refuse("power_output_t0", f"{problem} for a unit that is on")
    hours_on = max(entry.number("time_up_t0"), MOMENT / 10)
    return {"initial_hours": hours_on, "initial_mw": min(max(output, least), most)}


def _renewable(entry: _Entry, steps: int) -> dict[str, Any]:
    floor = entry.series("power_output_minimum", steps)
    ceiling = entry.series("power_output_maximum", steps)
    if (is_above := floor > ceiling + _ROUNDING).any():
        problem = f"is above power_output_maximum in hour {is_above.argmax() + 1}"
        raise entry.refuse("power_output_minimum", problem)
    availability = ceiling / (ceiling.max() or 1)
    return {
        "technology": "renewable",
        "capacity_mw": ceiling.max(),
        "availability": availability,
        "must_take_mw": np.minimum(floor, availability * ceiling.max()),
        "max_reserve_mw": 0.0,
    }


def _by_unit(units: list[dict[str, Any]], steps: int) -> dict[str, Any]:
    arrays: dict[str, Any] = padded_tiers([unit.pop("tiers", [(0.0, 0.0)]) for unit in units])
    blocks = [unit.pop("blocks", []) for unit in units]
    sizes, costs = np.zeros((2, len(units), max(map(len, blocks))))
    for at, unit_blocks in enumerate(blocks):
        if unit_blocks:
            sizes[at, : len(unit_blocks)], costs[at, : len(unit_blocks)] = zip(
                *unit_blocks, strict=True
            )
    for name in {name for unit in units for name in unit}:
        dimensions, _, default = VARIABLES[name]
        blank = np.full(steps, default) if "step" in dimensions else default
        arrays[name] = [unit.get(name, blank) for unit in units]
    return arrays | {"block_mw": sizes, "block_cost": costs}
