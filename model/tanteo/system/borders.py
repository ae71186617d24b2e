"""Trade with markets that are not modelled.

A border is a unit of the kind `border`, always on, whose output is its net import and so may be
negative. Its name is its technology too. Borders come after the fleet, and all belong to one firm
that takes the price.
"""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from tanteo.common.arrays import ALL, Flags, Floats, Units
from tanteo.system.schema import BORDERS

if TYPE_CHECKING:
    from tanteo.system.case import Case


def is_border(case: "Case") -> Flags:
    """By unit."""
    return np.asarray(case["kind"] == "border")


def is_plant(case: "Case") -> Flags:
    """By unit: the fleet itself, which is all but borders and lost load."""
    return np.asarray(~(is_border(case) | case.is_shedding))


def by_border_unit(case: "Case", name: str, units: Units = ALL) -> Floats:
    """A variable by border and step, for those of these units that are borders."""
    return np.asarray(case[name][case.places("unit", "border")[units][is_border(case)[units]]])


def as_capacity(import_mw: Floats) -> tuple[Floats, Floats]:
    """Import limits by border and step, as a capacity and an availability."""
    most = import_mw.max(axis=1, keepdims=True)
    return most[:, 0], np.divide(import_mw, most, out=np.ones(import_mw.shape), where=most > 0)


def without_borders(case: "Case") -> "Case":
    """Without their units and their firm. What is held by border stays."""
    if not (trades := is_border(case)).any():
        return case
    kept = {"holding": case["holding_firm"] != BORDERS, "firm": case["firm"] != BORDERS}
    return replace(case, data=case.data.isel(kept | {"unit": ~trades}))
