"""A dispatch that has passed its audit, whether it is a result or a plan."""

import numpy as np
import xarray as xr

from tanteo.audit.dispatch import audit_dispatch
from tanteo.common.arrays import Floats
from tanteo.common.errors import AuditError
from tanteo.market.dispatch import FAST_PATH, solve_dispatch
from tanteo.market.results import labelled
from tanteo.methods.equilibrium.relaxed import markups
from tanteo.solvers.solver import Solver
from tanteo.system.case import Case
from tanteo.system.costs import MW_IN_A_GW


def audited_dispatch(case: Case, per_gw: Floats, solver: Solver) -> xr.Dataset:
    """With the conjecture by firm and step."""

    def audited(fast: bool) -> xr.Dataset:
        arrays = solve_dispatch(case, per_gw / MW_IN_A_GW, solver, fast=fast)
        arrays |= markups(case, per_gw, arrays) | {
            "bound": arrays["objective"],
            "gap": np.zeros(()),
        }
        return audit_dispatch(case, labelled(case, arrays).assign_attrs(content="dispatch"), per_gw)

    try:
        return audited(fast=True)
    except AuditError:
        if FAST_PATH not in solver.used:
            raise
    solver.used.remove(FAST_PATH)
    solver.clock.restart()
    solver.note("The dispatch's fast path was not exact enough, so the general solvers took it.")
    return audited(fast=False)
