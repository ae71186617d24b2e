"""Sums over the units of each technology."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from scipy import sparse

from tanteo.common.arrays import Array
from tanteo.common.names import in_name_order
from tanteo.system.case import Case


def sum_by_technology(
    units: Case | xr.Dataset, by_unit: Array, technologies: Sequence[str] | Array | None = None
) -> Array:
    """The first axis becomes these technologies, or else all that the units have, in name order.
    Of flags, the sum is whether any is set."""
    of_unit = np.asarray(units["technology"])
    names = in_name_order(of_unit.tolist()) if technologies is None else technologies
    members = sparse.csr_array(np.array(names, str)[:, None] == of_unit)
    return np.asarray(members @ by_unit)
