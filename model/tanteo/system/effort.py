"""What a large chronology will cost to solve, said before any solver starts."""

from tanteo.common.errors import log
from tanteo.common.names import counted
from tanteo.system.case import Case

LONG_STEPS = 1000
# How a run hour by hour is cut up and how finely it is solved, unless the user says otherwise.
WINDOW_HOURS, LOOKAHEAD_HOURS, HOURLY_GAP = 168.0, 24.0, 1e-3
# The relaxed model of a week of hours with 84 thermal units took 57 s.
_SECONDS_FOR_A_UNIT_AND_STEP = 57 / (84 * 168)
# Beyond so many on/off states, proving a commitment to a millionth can take the whole time limit.
LARGE_STATES = 1000
LOOSE_GAP = 0.01


def is_large_chronology(case: Case) -> bool:
    return _states(case) > LARGE_STATES


def _states(case: Case) -> int:
    return int((~case.is_always_on).sum()) * case.timeline.linked_steps


def say_gap_is_loose(case: Case, setting: str) -> None:
    """`setting` is what the user writes before a gap of their own."""
    log.warning(
        f"No gap was given, and this chronology has {_states(case):,} on/off states, so "
        f"commitments stop within {LOOSE_GAP:.0%} of the least cost. For a closer one, which "
        f"takes longer, give {setting} 0.001 or less."
    )


def warn_if_long(case: Case) -> None:
    steps, units = case.timeline.linked_steps, case.size("unit")
    if steps < LONG_STEPS:
        return
    minutes = max(round(steps * units * _SECONDS_FOR_A_UNIT_AND_STEP / 60), 1)
    log.warning(
        f"The case is a chronology of {steps:,} steps with {counted(units, 'unit')}, and is solved "
        f"as one model. In proportion to a measured week, the relaxed model alone takes "
        f"{counted(minutes, 'minute')}. It grows faster than that, and each integer model takes "
        "longer, so time or memory may run out. Load levels take seconds: give --levels 6, "
        "`levels: 6` in a study, or tanteo.reduce(case) in Python. To keep the hours, use "
        "`tanteo simulate`."
    )
