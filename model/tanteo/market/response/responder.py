"""The one interface to every unit's best response."""

import numpy as np

from tanteo.market.response.hydro import best_hydro_plans
from tanteo.market.response.plans import Earnings, Leeway, Plans
from tanteo.market.response.stores import Stores
from tanteo.market.response.unlinked import best_unlinked_plans
from tanteo.solvers.solver import Solver
from tanteo.system.case import Case


class Responder:
    """For the units of one block."""

    def __init__(self, case: Case, solver: Solver, leeway: Leeway | None = None) -> None:
        self._case, self._solver = case, solver
        self._leeway = leeway or Leeway.of(case)
        is_linked = case.timeline.is_chronological & ~case.is_always_on
        is_store = np.isfinite(case["storage_mwh"]) | (np.ptp(case["budget"], axis=1) > 0)
        kinds = is_store, case.is_hydro & ~is_store, ~case.is_hydro & ~is_linked, is_linked
        self._stores, self._hydro, self._unlinked, self._linked = map(np.flatnonzero, kinds)
        if self._stores.size:
            self._store_search = Stores(case.only(self._stores), solver)
        self._hydro_case, self._unlinked_case = case.only(self._hydro), case.only(self._unlinked)
        if self._linked.size:
            from tanteo.market.response.linked import LinkedUnits  # Numba is slow to import

            self._search = LinkedUnits(
                case.only(self._linked), self._leeway.only(self._linked), solver.settings.threads
            )

    def best_plans(self, earns: Earnings, *, must_run: bool = False) -> Plans:
        """With `must_run`, each unit is on for at least one stage."""
        plans, earns = (
            Plans.idle(*earns.output.shape),
            earns._replace(reserve=earns.reserve.clip(0)),
        )
        if (units := self._stores).size:
            plans.put(units, self._store_search.best_plans(earns.only(units)))
        if (units := self._hydro).size:
            plans.put(units, best_hydro_plans(self._hydro_case, earns.only(units)))
        if (units := self._unlinked).size:
            plans.put(units, best_unlinked_plans(self._unlinked_case, earns.only(units), must_run))
        if (units := self._linked).size:
            plans.put(units, self._search.best_plans(earns.only(units), must_run))
        for units in np.argwhere(np.isnan(plans.profit)):
            from tanteo.market.response.by_mip import best_plan_by_mip

            alone = self._case.only(units), earns.only(units), self._leeway.only(units)
            plans.put(units, best_plan_by_mip(*alone, must_run, self._solver))
        return plans
