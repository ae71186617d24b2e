"""One block's market as a pricing rule sees it, and the quote that the rule gives."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from tanteo.common.arrays import Array, Floats, Ints
from tanteo.formulation.firms import Conduct
from tanteo.formulation.known import Known
from tanteo.market.clearing import Block, build_block
from tanteo.market.lagrangian import Lagrangian
from tanteo.market.plan import Plan, preferred_prices, shared_out
from tanteo.market.price_set import PriceSet
from tanteo.results.rule_names import SPARE_MW
from tanteo.solvers.solver import Solver
from tanteo.system.case import Case


@dataclass(frozen=True)
class Market:
    """Offers are cost plus `markup`. `schedule` is the commitment's, if there is one."""

    case: Case
    markup: Floats
    solver: Solver
    schedule: Mapping[str, Floats] = field(default_factory=dict)
    preferred_prices: Floats | float = 0.0  # of several that are optimal, the nearest are taken
    wants_ranges: bool = False
    spare_mw: float = SPARE_MW

    def block(self, known: Known | None = None, **options: bool) -> Block:
        with self.solver.clock.preparing():
            return build_block(
                self.case, slice(None), Conduct(markup=self.markup), known, **options
            )

    @cached_property
    def lagrangian(self) -> Lagrangian:
        return Lagrangian(self.case, self.markup, self.solver)


def markets_by_block(
    case: Case, plan: Plan, commitment: xr.Dataset | None, solver: Solver, **options: Any
) -> list[Market]:
    def schedule(block: int, steps: Ints) -> dict[str, Floats]:
        if commitment is None:
            return {}
        arrays = commitment.data_vars.items()
        by_step = {
            str(name): array.values[..., steps] for name, array in arrays if "step" in array.dims
        }
        return by_step | {"objective": commitment["period_objective"].values[block]}

    markup, preferred = np.asarray(plan["unit_markup"]), preferred_prices(plan, case)
    parts = zip(shared_out(case, plan).periods(), case.timeline.blocks, strict=True)
    return [
        Market(part, markup[:, steps], solver, schedule(at, steps), preferred[:, steps], **options)
        for at, (part, steps) in enumerate(parts)
    ]


@dataclass(frozen=True)
class Quote:
    """What a rule gives for one block.

    `prices` are laid out as in `balances`. `alternatives` is every set of
    prices that the rule allows equally, where that is known. `by_unit` is the rule's own figures.
    """

    prices: Floats
    objective: float
    alternatives: PriceSet | None
    upper_bound: float | None = None
    by_unit: Mapping[str, Array] = field(default_factory=dict)
    is_a_formula: bool = False  # not a dual, so there is only one

    @property
    def is_unique(self) -> Floats:
        known = np.full(self.prices.shape, 1.0 if self.is_a_formula else np.nan)
        return self.alternatives.is_unique if self.alternatives else known

    @property
    def ranges(self) -> Floats:
        only = [self.prices * self.is_unique] * 2
        return np.array(self.alternatives.ranges(self.prices) if self.alternatives else only)
