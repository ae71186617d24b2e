"""The steps of a chronology from one time until another, which read as an outage's do."""

import numpy as np

from tanteo.common.errors import InputError
from tanteo.inputs.clock.calendar import Calendar
from tanteo.inputs.clock.spans import in_either_order
from tanteo.inputs.clock.timestamps import seconds_of_day
from tanteo.inputs.tables.extents import steps_until, times_of_day
from tanteo.inputs.tables.keys import Steps
from tanteo.system.case import Case


def steps_between(case: Case, start: object, until: object) -> slice:
    """Those that begin within the span. Either end may be None."""
    steps = Steps(case.data)
    if not steps.is_chronological:
        raise InputError(
            "The case is on load levels, and only a chronology can be run hour by hour. Give the "
            "hourly case, or use `tanteo equilibrium`."
        )
    extent = f"runs from {steps.labels[0]} to {steps.labels[-1]}"

    def place(flag: str, given: object, default: int) -> int:
        if given is None:
            return default
        text, is_end = str(given).strip(), flag == "until"
        found = (_dated if steps.calendar else _named)(steps, text, is_end)
        if np.isnan(found):
            raise InputError(f"{flag} is '{text}'; expected a time of the case, which {extent}.")
        if np.isinf(found):
            raise InputError(f"{flag} is '{text}', outside the case, which {extent}.")
        return int(found)

    first, last = place("from", start, 0), place("until", until, steps.size)
    if last <= first:
        raise InputError(
            f"No step begins from {start or 'the start'} until {until or 'the end'}. The case "
            f"{extent}."
        )
    return slice(first, last)


def _dated(steps: Steps, text: str, is_end: bool) -> float:
    calendar = steps.calendar
    assert isinstance(calendar, Calendar)
    _, span, other = in_either_order(
        [text], lambda read, order: (read.is_valid[0], order == calendar.day_first), calendar.middle
    )
    if not span.is_valid[0]:
        return np.nan
    if calendar.day_first is None and other and other.is_valid[0]:
        raise InputError(f"'{text}' could have its day or its month first. Write it as 2018-03-31.")
    calendar.say_if_by_clock(f"'{text}'", span.offset_s)
    ([start], [end]), (first, last) = calendar.place(span), calendar.reach
    if (start < first and end <= first) or (end > last and start >= last):
        return np.inf
    return float(np.searchsorted(np.fmax.accumulate(calendar.instants), end if is_end else start))


def _named(steps: Steps, text: str, is_end: bool) -> float:
    """A name is included whole, but a time of day is a moment."""
    if (times := times_of_day(steps.labels)) is not None:
        moment = np.array([seconds_of_day(text)], float)
        return float(np.ceil(steps_until(moment, times, steps)[0] - 1e-9))
    return steps.labels.index(text) + is_end if text in steps.labels else np.nan
