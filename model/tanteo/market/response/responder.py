"""The one interface to every unit's best response."""

import numpy as np

from tanteo.market.response.hydro import best_hydro_responses
from tanteo.market.response.responses import Earnings, Leeway, Responses
from tanteo.market.response.stores import StoreSearch
from tanteo.market.response.unlinked import best_unlinked_responses
from tanteo.solvers.solver import Solver
from tanteo.system.case import Case


class Responder:
    """For the units of one block."""

    def __init__(self, case: Case, solver: Solver, leeway: Leeway | None = None) -> None:
        self._case, self._solver = case, solver
        self._leeway = leeway or Leeway.of(case)
        is_linked = case.timeline.links_steps & ~case.is_always_on
        is_store = np.isfinite(case["storage_mwh"]) | (np.ptp(case["budget"], axis=1) > 0)
        kinds = is_store, case.has_store & ~is_store, ~case.has_store & ~is_linked, is_linked
        self._stores, self._hydro, self._unlinked, self._linked = map(np.flatnonzero, kinds)
        if self._stores.size:
            self._store_search = StoreSearch(case.only(self._stores), solver)
        self._hydro_case, self._unlinked_case = case.only(self._hydro), case.only(self._unlinked)
        if self._linked.size:
            from tanteo.market.response.linked import LinkedUnits  # Numba is slow to import

            self._search = LinkedUnits(
                case.only(self._linked), self._leeway.only(self._linked), solver.settings.threads
            )

    def best_responses(self, earns: Earnings, *, must_run: bool = False) -> Responses:
        """With `must_run`, each unit is on for at least one stage."""
        responses, earns = (
            Responses.idle(*earns.output.shape),
            earns._replace(reserve=earns.reserve.clip(0)),
        )
        if (units := self._stores).size:
            responses.put(units, self._store_search.best_responses(earns.only(units)))
        if (units := self._hydro).size:
            responses.put(units, best_hydro_responses(self._hydro_case, earns.only(units)))
        if (units := self._unlinked).size:
            responses.put(
                units, best_unlinked_responses(self._unlinked_case, earns.only(units), must_run)
            )
        if (units := self._linked).size:
            responses.put(units, self._search.best_responses(earns.only(units), must_run))
        for units in np.argwhere(np.isnan(responses.profit)):
            from tanteo.market.response.by_mip import best_response_by_mip

            alone = self._case.only(units), earns.only(units), self._leeway.only(units)
            responses.put(units, best_response_by_mip(*alone, must_run, self._solver))
        return responses
