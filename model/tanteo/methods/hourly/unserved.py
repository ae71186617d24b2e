"""What to tell the user of a window that has no schedule."""

import re

import numpy as np

from tanteo.common.names import listing
from tanteo.system.case import Case
from tanteo.system.dynamics import held_by_initial_state

# A diagnosis advises changes to the case, and a later window's limits are not the user's own.
_ADVICE = re.compile(r" ?(Loosen them|Lower |Raise |Add capacity)[^\n]*")


def unserved(case: Case, reason: str, lookahead_hours: float | None) -> str:
    """`reason` is the window's diagnosis. The first window has no look-ahead to blame."""
    is_short = "voll" in reason and not case.is_shedding.any()
    if lookahead_hours is None:
        lines = [f"The first window, from {case['step'][0]}, cannot be served.", reason]
    else:
        lines = [
            f"The window from {case['step'][0]} cannot be served from the state that the one "
            "before left to it.",
            _ADVICE.sub("", reason).strip(),
        ]
        if "The limit '" in reason:
            lines.append("That bound is what the earlier windows have left of the limit.")
        for state, held in zip(("on", "off"), held_by_initial_state(case), strict=True):
            if units := case["unit"][held[:, 0]].tolist():
                lines.append(f"It begins with {listing(units)} held {state} by a minimum time.")
        minimum = np.max([case["min_up_hours"], case["min_down_hours"]])
        longer = max(2 * lookahead_hours, minimum, case.timeline.hours.sum())
        lines.append(
            f"So that the one before sees this coming, try --lookahead {longer:g} (lookahead_hours "
            f"in a study){', or give --voll to allow lost load' * is_short}."
        )
    return "\n".join(lines)
