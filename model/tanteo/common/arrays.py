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


def for_all_units(units: Flags, values: Floats) -> Floats:
    """From the rows of these units, with zeros for the rest."""
    whole = np.zeros((units.size, *values.shape[1:]))
    whole[units] = values
    return whole
