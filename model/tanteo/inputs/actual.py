"""Actual demand, lined up with a case's forecast."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from tanteo.common.arrays import Floats, Ints
from tanteo.common.errors import InputError, log
from tanteo.common.faults import Faults
from tanteo.common.names import figure, spelling
from tanteo.inputs.clock.hour_ending import runs_to_24
from tanteo.inputs.clock.timestamps import Starts, starts_of
from tanteo.inputs.demand import DemandFile
from tanteo.inputs.metered.clock import ORDER_IN_DOUBT
from tanteo.inputs.tables.assemble import demand_arrays
from tanteo.inputs.tables.columns import DEMAND
from tanteo.inputs.tables.keys import Steps
from tanteo.inputs.tables.table import Table
from tanteo.inputs.text.files import open_sheet
from tanteo.inputs.text.held_warnings import HeldWarnings
from tanteo.system.case import Case
from tanteo.system.timeline import MOMENT


@dataclass(frozen=True)
class Actual:
    """Its steps are the forecast's, or shorter ones that fill them."""

    name: str
    labels: list[str]
    hours: Floats
    forecast_step: Ints
    demand_mw: Floats  # by bus and step


def read_paths(files: Sequence[Path], case: Case) -> list[Actual]:
    """With no file, the forecast comes true."""
    time = case.timeline
    if not time.is_chronological:
        raise InputError(
            f"Rolling needs a chronology, and the case's first step, '{case['step'][0]}', is a "
            "load level. Give the demand table a time column."
        )
    paths = [_read(file, case) for file in files]
    for path in paths:
        if path.hours.shape != paths[0].hours.shape or not np.allclose(path.hours, paths[0].hours):
            raise InputError(
                f"{path.name} has other steps than {paths[0].name}; expected the same."
            )
    steps = np.arange(time.steps)
    return paths or [
        Actual("the forecast", case.names("step"), time.hours, steps, case["demand_mw"])
    ]


def _read(path: Path, case: Case) -> Actual:
    """A day's download can fit either order of day and month, and then the forecast decides."""
    refusals = []
    for day_first in (None, True, False):
        warnings = HeldWarnings()
        try:
            with warnings.holding():
                actual = _read_in_order(path, case, day_first)
        except InputError as refusal:
            refusals.append((refusal, warnings))
            if ORDER_IN_DOUBT not in str(refusals[0][0]):
                break
        else:
            warnings.release()
            return actual
    refusals[0][1].release()
    raise refusals[0][0]


def _read_in_order(path: Path, case: Case, day_first: bool | None) -> Actual:
    faults, names = Faults(), case.names("step")
    demand = DemandFile(partial(open_sheet, path, title=DEMAND.name)).read(faults, None, day_first)
    table = demand.table
    if table.is_usable and not table.given("time").any():
        raise InputError(f"{table.source}: expected rows with a time and a demand_mw.")
    if demand.timeline is None:
        faults.raise_if_any()
    assert demand.timeline is not None
    steps, step_of_row = demand.timeline
    bus = _buses(table, case)
    arrays = demand_arrays(table, bus, step_of_row, case.size("bus"))
    faults.raise_if_any()
    labels, hours = steps["step"].values.tolist(), steps["hours"].values
    is_like_forecast = len(labels) == len(names) or set(labels) <= set(names)
    if is_like_forecast and not table.given("hours").any():
        hours = case.timeline.hours[: len(labels)]
    rows = np.unique(step_of_row, return_index=True)[1]
    places = [table.where(row) for row in rows]
    parent, hours = _lined_up(case, places, labels, hours)
    if parent[-1] < len(names) - 1:
        raise InputError(f"{table.source} ends too soon: it lacks '{names[parent[-1] + 1]}'.")
    _check_buses(table, case, labels, bus, step_of_row, parent)
    for column in ("reserve_mw", "slope_mw"):
        if table.given(column).any() and not np.allclose(arrays[column], case[column][..., parent]):
            log.warning(f"{table.source}: ignoring {column}, which stays as in the forecast.")
    return Actual(path.name, labels, hours, parent, arrays["demand_mw"])


def _buses(table: Table, case: Case) -> Ints:
    if not case.size("line"):
        return np.zeros(len(table), int)
    for index in np.flatnonzero(~table.given("bus")):
        table.fault(index, "bus", "is blank; with lines, expected one of their buses.")
    return np.array(table.look_up("bus", case.names("bus"), "a bus of the case"))


def _check_buses(
    table: Table, case: Case, labels: list[str], bus: Ints, step: Ints, parent: Ints
) -> None:
    """Demand does not vanish from a bus, or appear at one, because a row was lost or mistyped."""
    forecast = case["demand_mw"]
    is_missing = forecast[:, parent] > 0
    is_missing[bus, step] = False
    for at, when in np.argwhere(is_missing)[:10]:
        table.faults.add(
            f"{table.source}: time '{labels[when]}' has no row for bus {case['bus'][at]}."
        )
    if case.size("line"):
        for index in np.flatnonzero((forecast.max(axis=1)[bus] == 0) & (table["demand_mw"] > 0)):
            table.fault(
                index, "bus", f"is '{case['bus'][bus[index]]}', which has no forecast demand."
            )
    table.faults.raise_if_any()


def _taken_for_ends(times: Starts, hours: Floats) -> Starts:
    # To the minute, since a twelfth is often typed as 0.083.
    return replace(times, clock=times.clock - (hours * 60).round() * 60)


def _lined_up(case: Case, rows: list[str], labels: list[str], hours: Floats) -> tuple[Ints, Floats]:
    """Each step's place in the forecast, and its hours. A twelfth is often typed as 0.083, so
    steps that fill the forecast's to within a hundredth are stretched to fill it exactly."""
    names, whole = case.names("step"), case.timeline.hours
    forecast = starts_of(names)
    readings = [found for order in (None, True, False) if (found := starts_of(labels, order))]
    if runs_to_24(names) or runs_to_24(labels):  # the other's times may be ends or starts
        readings += [_taken_for_ends(found, hours) for found in readings]
    if forecast and runs_to_24(names):
        forecast = _taken_for_ends(forecast, whole)
    # A day's dates can fit either order of day and month, and then the forecast decides.
    actual = min(
        readings, key=lambda r: abs(r.after(0, forecast, 0)) if forecast else 0, default=None
    )
    if actual and (calendar := Steps(case.data).calendar):
        calendar.say_if_by_clock(rows[0], actual.offset_s)
    parent, forecast_step, filled = [], 0, 0.0
    for at, label in enumerate(labels):
        where = f"{rows[at]}: time '{label}'"
        if forecast_step == len(names):
            raise InputError(f"{where} is after the forecast's last step, '{names[-1]}'.")
        slack = min(0.01 * whole[forecast_step], hours[at] / 2) + MOMENT
        if actual and forecast:
            differs = abs(actual.after(at, forecast, forecast_step) / 3600 - filled) > slack
        else:
            is_whole = hours[at] >= whole[forecast_step] - slack and not filled
            differs = (
                is_whole
                and not (actual or forecast)
                and spelling(label) != spelling(names[forecast_step])
            )
        if differs:
            place = (
                f"{figure(round(filled * 60, 1))} minutes into"
                if filled
                else "where the forecast has"
            )
            raise InputError(f"{where} stands {place} '{names[forecast_step]}'.")
        parent.append(forecast_step)
        filled += hours[at]
        if filled > whole[forecast_step] + slack:
            raise InputError(
                f"{where} lasts {figure(hours[at])} h, past the end of the forecast's step "
                f"'{names[forecast_step]}'. Actual steps must fill the forecast's."
            )
        if filled >= whole[forecast_step] - slack:
            forecast_step, filled = forecast_step + 1, 0.0
    if filled:
        raise InputError(
            f"{rows[-1]} is the last, and leaves part of '{names[forecast_step]}' unfilled."
        )
    return np.array(parent), hours * (whole[:forecast_step] / np.bincount(parent, hours))[parent]
