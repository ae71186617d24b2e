"""One period's market, as the pricing rules see it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from tanteo.common.arrays import Array, Floats
from tanteo.formulation.firms import Conduct
from tanteo.market.clearing import Block, build_block
from tanteo.market.lagrangian import Lagrangian
from tanteo.results.rule_names import SPARE_MW
from tanteo.solvers.solver import Solver
from tanteo.system.case import Case

if TYPE_CHECKING:
    from tanteo.market.price_set import PriceSet


@dataclass(frozen=True)
class Period:
    """Offers are cost plus `markup`. `schedule` is the commitment's, if there is one."""

    case: Case
    markup: Floats
    solver: Solver
    schedule: Mapping[str, Floats] = field(default_factory=dict)
    wants_ranges: bool = False
    preferred_prices: Floats | float = 0.0  # of several that are optimal, the nearest are taken
    spare_mw: float = SPARE_MW

    def block(self, **options: bool) -> Block:
        steps = np.arange(self.case.size("step"))
        return build_block(self.case, steps, Conduct(markup=self.markup), **options)

    @cached_property
    def lagrangian(self) -> Lagrangian:
        return Lagrangian(self.case, self.markup, self.solver)


def split_into_periods(
    case: Case, markup: Floats, commitment: xr.Dataset | None, solver: Solver, **options: Any
) -> list[Period]:
    def schedule(period: int) -> dict[str, Floats]:
        if commitment is None:
            return {}
        at, arrays = case.timeline.period_steps[period], commitment.data_vars.items()
        by_step = {str(name): own.values[..., at] for name, own in arrays if "step" in own.dims}
        return by_step | {"objective": commitment["period_objective"].values[period]}

    return [
        Period(part, markup[:, case.timeline.period_steps[at]], solver, schedule(at), **options)
        for at, part in enumerate(case.periods())
    ]


@dataclass(frozen=True)
class Quote:
    """What a rule gives for one period.

    `prices` has a row for each bus, and a last row for reserve. `alternatives` is every set of
    prices that the rule allows equally, where that is known. `by_unit` is the rule's own figures.
    """

    prices: Floats
    objective: float
    alternatives: "PriceSet | None"
    upper_bound: float | None = None
    by_unit: Mapping[str, Array] = field(default_factory=dict)
    is_a_formula: bool = False  # not a dual, so there is only one
