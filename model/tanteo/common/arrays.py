"""Names for the NumPy arrays that the package passes around."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]
Index = int | np.integer[Any]
Units = Flags | Ints | slice  # some of a case's
ALL = slice(None)


def ratio(part: Array, whole: Array) -> Floats:
    """NaN where the whole is nothing."""
    return np.asarray(part / np.where(abs(whole) > 1e-9, whole, np.nan))


def at_or_above(values: Floats, hours: Floats, shares: Floats | float) -> Floats:
    """Points of a duration curve: the value that is reached for each share of the time."""
    ranked = np.argsort(-values, kind="stable")
    so_far = hours[ranked].cumsum()
    return np.asarray(values[ranked][np.searchsorted(so_far, shares * so_far[-1])])


def for_all_units(units: Flags, values: Floats) -> Floats:
    """From the rows of these units, with zeros for the rest."""
    whole = np.zeros((units.size, *values.shape[1:]))
    whole[units] = values
    return whole
