"""The whole model. Every problem solved is this one, with some of it fixed or relaxed."""

import numpy as np
from pyomo.common.gc_manager import PauseGC
from pyomo.core import ConcreteModel, Objective, quicksum

from tanteo.formulation.firms import Conduct, add_conduct
from tanteo.formulation.hydro import add_hydro
from tanteo.formulation.network import add_balances, add_lines
from tanteo.formulation.parts import Expression, Model, variable
from tanteo.formulation.ramps import add_ramps
from tanteo.formulation.reserve import add_reserve_balance, add_reserve_variables
from tanteo.formulation.thermal import add_thermal
from tanteo.formulation.tightening import add_tightening
from tanteo.formulation.timeline import add_states
from tanteo.system.case import Case


def build_model(
    case: Case, conduct: Conduct, *, blocks_at_full_size: bool = False, tight: bool = False
) -> Model:
    """`tight` is for a model whose states will be binary."""
    with PauseGC():
        model = ConcreteModel()
        terms = _add_units(model, case, blocks_at_full_size)
        if tight and case.has_ramps.any():
            add_tightening(model, case)
        terms += add_balances(model, case)
        terms += add_reserve_balance(model, case)
        terms += add_conduct(model, case, conduct)
        model.objective = Objective(expr=quicksum(terms))
        return model


def build_units_alone(case: Case) -> Model:
    """The units' own limits and costs, with no market around them."""
    model = ConcreteModel()
    model.objective = Objective(expr=quicksum(_add_units(model, case, blocks_at_full_size=False)))
    return model


def build_lines_alone(case: Case) -> Model:
    """The network's own limits, with nothing yet to minimise."""
    model = ConcreteModel()
    add_lines(model, case)
    model.objective = Objective(expr=0)
    return model


def _add_units(model: Model, case: Case, blocks_at_full_size: bool) -> list[Expression]:
    is_hydro = case.is_hydro[:, None]
    # A thermal unit's capacity is a constraint on u and not a bound, so that u gets its dual.
    lower = np.where(is_hydro, case.min_mw, case["must_take_mw"])
    upper = np.where(is_hydro, case.max_mw, np.inf)
    variable(model, "output", np.ones(lower.shape, bool), lower, upper)
    add_reserve_variables(model, case)
    terms = add_states(model, case) + add_thermal(model, case, blocks_at_full_size)
    add_ramps(model, case)
    return terms + add_hydro(model, case)
