"""The relaxed model on a tree, which plans the water without knowing the path."""

import xarray as xr

from tanteo.common.arrays import Floats
from tanteo.inputs.firm_values import FirmValues, conjectures
from tanteo.methods.equilibrium.relaxed import clear_relaxed
from tanteo.solvers.settings import SolverSettings
from tanteo.system.case import Case


def solve_plan(case: Case, grown: Case, theta: FirmValues, settings: SolverSettings) -> xr.Dataset:
    """Minimise the expected objective. `grown` is the case on its tree."""
    return clear_relaxed(grown, by_node(conjectures(case, theta), grown), settings, theta=theta)


def by_node(by_case_step: Floats, grown: Case) -> Floats:
    return by_case_step[:, grown["case_step"]]
