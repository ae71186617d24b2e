"""The offers table: each technology's markup at some shares of its capacity."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from tanteo.common.arrays import Array
from tanteo.common.names import figure
from tanteo.inputs import size_limits
from tanteo.inputs.tables.table import Table


def offer_arrays(table: Table, technologies: Sequence[str]) -> dict[str, Array]:
    """In the order of the technologies, and by rising share."""
    place = np.array(table.look_up("technology", technologies, "a technology of any unit"), int)
    share, markup = table["share"], table["markup"]
    order = np.lexsort((share, place))
    order = order[place[order] >= 0]
    most = np.bincount(place[order]).max(initial=0)
    size_limits.require(most, size_limits.BLOCKS, "rows for one technology", table.source)
    for before, row in pairwise(order):
        if place[row] != place[before]:
            continue
        if share[row] == share[before]:
            problem = (
                f"is {figure(share[row])}, as in row {table.rows[before]}. Give each share once: "
                "for a jump in the markup, use two that are close."
            )
            table.fault(row, "share", problem)
        elif markup[row] < markup[before] and share[row] > share[before]:
            problem = (
                f"falls to {figure(markup[row])} at a share of {figure(share[row])}, from "
                f"{figure(markup[before])} at {figure(share[before])} in row {table.rows[before]}. "
                "Offers may not fall as output rises: raise this one, or lower that."
            )
            table.fault(row, "markup", problem)
    return {
        "offer_technology": np.array([technologies[at] for at in place[order]], str),
        "offer_share": share[order],
        "offer_markup": markup[order],
    }
