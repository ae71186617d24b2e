"""A fingerprint of the data that a schedule rests on."""

import hashlib

import numpy as np

from tanteo.common.arrays import Array, Floats
from tanteo.system.case import Case
from tanteo.system.schema import VARIABLES

_LABELS = ("unit", "bus", "line", "step", "hours")
_OWNERS = ("holding_unit", "holding_firm", "share", "forward_mw", "price_taker")
_NO_BEARING = ("technology", "fast_start", "right", "observed", "added_cost", "offer")


def commitment_digest(case: Case, markup: Floats) -> str:
    """Owners count only where there is a markup. A variable at its default is left out, so that a
    new one changes no stored digest."""
    names = [
        name
        for name, variable in sorted(VARIABLES.items())
        if not name.startswith(_NO_BEARING)
        and (markup.any() or name not in _OWNERS)
        and _spelt(case[name]) != _spelt(np.full(case[name].shape, variable.default))
    ]
    total = hashlib.sha256(_spelt(case.timeline.stage))
    for name in (*_LABELS, *names):
        total.update(f"{name}{case[name].shape}".encode() + _spelt(case[name]))
    return total.hexdigest()[:16]


def _spelt(values: Array) -> bytes:
    """The same before and after a file has held it."""
    if values.dtype.kind in "OUT":
        return "\0".join(values.ravel().tolist()).encode()
    return np.where(values == values, values + 0.0, np.nan).astype("<f8").tobytes()
