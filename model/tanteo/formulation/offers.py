"""Offers: h·R·∫₀^Q markup, where Q is a technology's net output.

The markup is linear between the shares of its curve, so Q is a sum of pieces, each with a rising
cost. The first piece reaches up to the first share and the last lies beyond the last, and on those
the markup is flat.
"""

import numpy as np

from tanteo.common.arrays import Floats
from tanteo.formulation.hydro import net_output
from tanteo.formulation.parts import Expression, Model, constraint, each, if_any, numbers, variable
from tanteo.system.case import Case
from tanteo.system.offers import offered_technologies

_SPARE_MW = 1.0  # so that the ends of a curve never bind, and the units' limits get the duals


def add_offers(model: Model, case: Case, reference_cost: Floats) -> list[Expression]:
    curves = list(offered_technologies(case))
    if not curves:
        return []
    pieces = max(shares.size for *_, shares, _ in curves) + 1
    lower, upper, first, rise = np.zeros((4, len(curves), case.size("step"), pieces))
    for k, (units, capacity, shares, markups) in enumerate(curves):
        ends, size = np.outer(capacity, shares), shares.size
        beyond = (case.max_mw[units].sum(axis=0) - ends[:, -1]).clip(0) + _SPARE_MW
        lower[k, :, 0] = -case.max_pump_mw[units].sum(axis=0) - _SPARE_MW
        upper[k, :, : size + 1] = np.column_stack([ends[:, 0], np.diff(ends), beyond])
        first[k, :, : size + 1] = np.append(markups[0], markups)
        rise[k, :, 1:size] = np.diff(markups)
    exists = upper > lower
    piece = variable(model, "offered", "curve step piece", exists, lower, upper)
    members = [np.flatnonzero(units).tolist() for units, *_ in curves]

    # Q = Σ pieces
    constraint(
        model,
        "offer_position",
        "curve step",
        np.asarray(exists.any(axis=2)),
        lambda k, t: (
            sum(net_output(model, i, t) for i in members[k])
            - sum(if_any(piece, k, t, j) for j in range(pieces))
            == 0
        ),
    )
    weight = (case.timeline.weight * reference_cost)[:, None]
    curved = weight * rise / (2 * np.where(upper > 0, upper, np.inf))
    linear, quadratic = numbers(model, weight * first), numbers(model, curved)
    return [
        *(linear(*key) * piece[key] for key in each(model, exists)),
        *(quadratic(*key) * piece[key] ** 2 for key in each(model, curved > 0)),
    ]
