"""A generator's states, minimum times and ramps. PyPSA counts snapshots, and we count hours."""

from dataclasses import dataclass

import numpy as np

from tanteo.common.arrays import Flags, Floats
from tanteo.inputs.pypsa.components import ROUNDING, Arrays, Components, varies

_COSTS = {
    "start_up_cost": "tier_cost",
    "shut_down_cost": "shutdown_cost",
    "stand_by_cost": "no_load_cost",
}
_TIMES = {"min_up_time": "min_up_hours", "min_down_time": "min_down_hours"}
_UNEVEN = "counts snapshots, whose weightings differ. Make the weightings equal, or clear it."


@dataclass(frozen=True)
class Range:
    """In MW: columns by unit, and the floor and ceiling by snapshot too."""

    nominal: Floats
    capacity: Floats
    floor: Floats
    ceiling: Floats
    initial: Floats
    is_committable: Flags
    is_forced_off: Flags  # by a p_min_pu above p_max_pu

    @property
    def is_out(self) -> Flags:
        return np.asarray((self.ceiling == 0) & (self.capacity > 0))

    def is_above(self, one: Floats, other: Floats) -> Flags:
        return np.asarray(one > other + ROUNDING * self.capacity)


def dynamics(units: Components, span: Range, hours: Floats) -> Arrays:
    is_even = not varies(hours[None]).any()
    arrays = _commitment(units, span, hours[0], is_even)
    # PyPSA's default is on for one snapshot, and any down_time_before overrides it.
    up, down = units.numbers("up_time_before", 0), units.numbers("down_time_before", 0)
    before = np.select([down > 0, up > 0], [-down, up], -np.inf)
    is_on = (before > 0) | ~span.is_committable
    initial = np.where(is_on, span.initial, 0.0)

    rise = _ramp(units, span, "ramp_limit_up", "ramp_limit_start_up", initial)
    fall = _ramp(units, span, "ramp_limit_down", "ramp_limit_shut_down", initial)
    has_ramps = np.isfinite([*rise, *fall]).any(axis=0)
    for attribute, (running, _) in (("ramp_limit_up", rise), ("ramp_limit_down", fall)):
        units.refuse(np.isfinite(running) & (not is_even), f"{attribute} {_UNEVEN}")
    initial = np.where(has_ramps | ~is_on, initial, np.nan)
    _check_limits_move_slowly(units, span, rise[0], fall[0], np.where(is_on, initial, np.nan))
    _check_outages(units, span, arrays, hours[0], rise[1], fall[1])
    before = np.where(span.is_committable, before, np.where(has_ramps, 1, -np.inf))
    return arrays | {
        "ramp_up_mw": rise[0] / hours[0],
        "ramp_down_mw": fall[0] / hours[0],
        "startup_ramp_mw": rise[1],
        "shutdown_ramp_mw": fall[1],
        "shutdown_headroom_mw": fall[1],
        "must_run": has_ramps & ~span.is_committable,
        "fast_start": arrays["min_up_hours"] <= 1,
        "initial_hours": before * hours[0],
        "initial_mw": np.where(before > 0, initial, 0.0),
    }


def _commitment(units: Components, span: Range, step_hours: float, is_even: bool) -> Arrays:
    arrays, applies = {}, span.is_committable
    for attribute, name in _COSTS.items():
        cost = units.numbers(attribute) if name == "no_load_cost" else units.numbers(attribute, 0)
        arrays[name] = units.steady(attribute, cost, applies) * applies
    for attribute, name in _TIMES.items():
        snapshots = units.numbers(attribute, 0) * applies
        units.refuse((snapshots > 1) & (not is_even), f"{attribute} {_UNEVEN}")
        arrays[name] = snapshots * step_hours * is_even
    for attribute in (*_COSTS, *_TIMES):
        units.note(
            units.is_set(attribute) & ~applies[:, 0],
            f"ignoring {attribute}, as PyPSA does for a unit that is not committable.",
        )
    units.refuse(
        (units.raw("p_nom_mod") > 0) & applies,
        "p_nom_mod commits it module by module. Make each module a generator.",
    )
    return arrays


def _ramp(
    units: Components, span: Range, attribute: str, on_switching: str, initial: Floats
) -> tuple[Floats, Floats]:
    """The limits while running and on switching, in MW a snapshot, or inf if they cannot bind."""
    running = units.steady(attribute, units.numbers(attribute, 0))
    switching = units.numbers(on_switching, 0)
    is_given = ~(np.isnan(running) & np.isnan(switching))
    running, switching = (np.nan_to_num(x, nan=1.0) * span.nominal for x in (running, switching))
    # PyPSA has p − p_before ≤ running·u_before + switching·(u − u_before). At a stop that asks
    # for p_before ≥ switching − running, and the limit on falls asks the like of a start.
    lowest = np.where(span.is_out, np.inf, span.floor).min(axis=1, keepdims=True)
    is_rise = attribute.endswith("up")
    units.refuse(
        is_given & span.is_committable & span.is_above(switching - running, lowest),
        f"{on_switching} (1 if blank) is above p_min_pu + {attribute}, so PyPSA lets it "
        f"{'stop only from' if is_rise else 'start only at'} an output above its minimum, which "
        f"tanteo cannot. Set {on_switching} to that sum or less.",
    )
    least = np.where(span.is_committable & (initial == span.initial), span.floor[:, :1], 0.0)
    least = np.where(span.is_out[:, :1] & (least == 0) & (initial > 0), lowest, least)
    units.refuse(
        is_given & (span.is_above(least, initial) | span.is_above(initial, span.capacity)),
        "p_init is outside the unit's limits. Mend it, or clear it.",
    )
    # One that is not committable switches only around snapshots with no output.
    returns = np.where(span.is_out.any(axis=1, keepdims=True), running, np.inf)
    switching = np.where(span.is_committable, switching, returns)
    return (
        np.where(is_given & (running < span.capacity), running, np.inf),
        np.where(is_given & (switching < span.capacity), switching, np.inf),
    )


def _check_limits_move_slowly(
    units: Components, span: Range, rise: Floats, fall: Floats, initial: Floats
) -> None:
    """Our units follow a falling ceiling or a rising floor at once. PyPSA's must ramp ahead."""
    runs = ~(span.is_out & span.is_committable)
    runs[:, 1:] &= runs[:, :-1].copy()
    for attribute, ramp, moves, change in (
        ("ramp_limit_up", rise, "p_min_pu rises", np.diff(span.floor, prepend=initial)),
        ("ramp_limit_down", fall, "p_max_pu falls", -np.diff(span.ceiling, prepend=initial)),
    ):
        units.refuse(
            runs & span.is_above(change, ramp),
            f"{moves} by more than {attribute} in one snapshot (or p_set does, or from p_init), "
            "and tanteo would not ramp ahead of that. Smooth the series, or clear the ramp.",
        )


def _check_outages(
    units: Components, span: Range, arrays: Arrays, step_hours: float, start: Floats, stop: Floats
) -> None:
    """Our unit stops for an outage at once and for nothing. PyPSA's stops as at any other time,
    or where p_min_pu is 0 too, may stay on."""
    stops_freely = (arrays["shutdown_cost"] == 0) & (arrays["min_up_hours"] <= step_hours)
    stops_freely &= np.isinf(stop)
    returns_freely = (arrays["tier_cost"] == 0) & (arrays["min_down_hours"] <= step_hours)
    returns_freely &= np.isinf(start) & (arrays["no_load_cost"] >= 0)
    returns_freely &= ~units.is_set("ramp_limit_up")[:, None]
    returns_freely &= ~units.is_set("ramp_limit_down")[:, None]
    units.refuse(
        span.is_committable & span.is_out & ~(stops_freely & (span.is_forced_off | returns_freely)),
        "p_max_pu is 0 or below p_min_pu in some snapshots, where PyPSA's costs, times and ramps "
        "of switching differ from those of tanteo's outages. Remove those dips, run `tanteo "
        "convert`, and give them in outages.csv.",
    )
