"""The signs that times mark the ends of their steps: days that run from 01:00 to 24:00."""

import re
from collections.abc import Sequence

import numpy as np

from tanteo.common.arrays import Array, Flags
from tanteo.inputs.clock.timestamps import DAY, in_seconds, split_interval


def says_24(text: str) -> bool:
    return " 24:00" in text or "T24:00" in text or text.startswith("24:00")


def runs_to_24(texts: Sequence[str]) -> bool:
    """An interval states its own start, so it is no sign."""
    return any(map(says_24, texts)) and not any(
        re.search(r"(?:^|[ T])0?0:00", text) or split_interval(text)[1] for text in texts
    )


def closing_midnights(local: Array) -> Flags:
    """The rows that give a day's last step as 00:00 of that same date, for 24:00."""
    day, time = np.divmod(in_seconds(local), DAY)
    follows_its_evening = np.append(False, (np.diff(day) == 0) & (time[:-1] >= 23 * 3600))
    is_last_of_day = np.append(np.diff(day) != 0, True)
    return np.asarray((time == 0) & follows_its_evening & is_last_of_day)
