"""Sums over the units of each technology."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from tanteo.common.arrays import Array, Floats
from tanteo.common.names import in_name_order
from tanteo.system.case import Case


def sum_by_technology(
    units: Case | xr.Dataset, by_unit: Array, technologies: Sequence[str] | Array | None = None
) -> Floats:
    """The first axis becomes these technologies, or else all that the units have, in name order."""
    of_unit = np.asarray(units["technology"])
    names = in_name_order(of_unit.tolist()) if technologies is None else technologies
    return np.asarray((np.array(names, str)[:, None] == of_unit).astype(float) @ by_unit)
