"""The whole model. Every problem solved is this one, with some of it fixed or relaxed."""

from dataclasses import replace
from typing import Any, cast

import numpy as np
from pyomo.common.gc_manager import PauseGC
from pyomo.core import ConcreteModel, Objective, quicksum
from scipy import sparse

from tanteo.formulation.arrays import ArrayModel
from tanteo.formulation.couplings import add_couplings
from tanteo.formulation.cuts import families_of, refuse_unknown_families
from tanteo.formulation.firms import Conduct, add_conduct
from tanteo.formulation.hydro import add_hydro
from tanteo.formulation.known import Known
from tanteo.formulation.network import add_balances, add_lines
from tanteo.formulation.parts import Expression, Model, variable
from tanteo.formulation.ramps import add_ramps
from tanteo.formulation.reserve import add_reserve_balance, add_reserve_variables
from tanteo.formulation.thermal import add_thermal
from tanteo.formulation.tightening import add_tightening
from tanteo.formulation.timeline import add_states, add_transitions
from tanteo.solvers.compile import compile_model
from tanteo.solvers.program import Program
from tanteo.system.borders import is_border
from tanteo.system.case import Case

# Steps of a chronology. With fewer, NumPy takes longer over a rule than Pyomo does.
ARRAYS_FROM = 24


def build_program(case: Case, conduct: Conduct, **options: Any) -> Program:
    """What `build_model` compiles to, by the quicker way."""
    if not _is_long(case):
        return compile_model(build_model(case, conduct, **options))
    model = ArrayModel()
    return _checked(model.program(_add_all(model, case, conduct, **options)))


def build_model(case: Case, conduct: Conduct, **options: Any) -> Model:
    """With the options of `_add_all`."""
    with PauseGC():
        model = ConcreteModel()
        model.objective = Objective(expr=quicksum(_add_all(model, case, conduct, **options)))
        refuse_unknown_families(families_of(model))
        return model


def _add_all(
    model: Model,
    case: Case,
    conduct: Conduct,
    *,
    blocks_at_full_size: bool = False,
    tight: bool = False,
    known: Known | None = None,
) -> list[Expression]:
    """`tight` is for a model whose states will be binary. It leaves out the `known` states."""
    known = known or Known.nothing(case)
    terms = _add_units(model, case, known, blocks_at_full_size)
    terms += add_couplings(model, case, known, with_limits=True)
    if tight and (case.has_ramps & ~known.units).any():
        add_tightening(model, case, known)
    return terms + _add_market(model, case, conduct)


def _is_long(case: Case) -> bool:
    return case.timeline.links_steps and case.size("step") >= ARRAYS_FROM


def _checked(program: Program) -> Program:
    for families, is_of_rows in ((program.columns, False), (program.rows, True)):
        refuse_unknown_families((name, is_of_rows, each.axes) for name, each in families.items())
    return program


def build_dispatch(case: Case, conduct: Conduct) -> Program:
    """The relaxed model of a chronology that has no transitions, with its matrix by column."""
    model, known = ArrayModel(), Known.of(case)
    terms = _add_units(model, case, known, blocks_at_full_size=False, with_transitions=False)
    terms += add_couplings(model, case, known, with_limits=True)
    terms += _add_market(model, case, conduct)
    program = _checked(model.program(terms, sparse.csc_array)).relaxed()
    pays = known.units & (case["no_load_cost"] != 0)
    paid = (case["no_load_cost"][pays, None] * known.on[pays]) @ case.timeline.hours
    return replace(program, offset=program.offset + float(paid.sum()))


def _add_market(model: Model, case: Case, conduct: Conduct) -> list[Expression]:
    terms = add_balances(model, case) + add_reserve_balance(model, case)
    return terms + add_conduct(model, case, conduct)


def build_units_alone(case: Case) -> Program:
    """The units' own limits and costs, with no market around them."""
    model: Model = ArrayModel() if _is_long(case) else ConcreteModel()
    known = Known.nothing(case)
    terms = _add_units(model, case, known, blocks_at_full_size=False)
    terms += add_couplings(model, case, known, with_limits=False)
    if _is_long(case):
        return cast(Program, model.program(terms))
    model.objective = Objective(expr=quicksum(terms))
    return compile_model(model)


def build_lines_alone(case: Case) -> Model:
    """The network's own limits, with nothing yet to minimise."""
    model = ConcreteModel()
    add_lines(model, case)
    model.objective = Objective(expr=0)
    return model


def _add_units(
    model: Model, case: Case, known: Known, blocks_at_full_size: bool, with_transitions: bool = True
) -> list[Expression]:
    on = np.where(known.units[:, None], known.on, case.has_store[:, None])
    # A thermal unit's capacity is a constraint on u and not a bound, so that u gets its dual.
    lower, upper = np.maximum(case.min_mw * on, case["must_take_mw"]), case.max_mw * on
    lower[is_border(case)] = case.min_mw[is_border(case)]
    upper[~(case.has_store | known.units)] = np.inf
    variable(model, "output", "unit step", np.ones(lower.shape, bool), lower, upper)
    add_reserve_variables(model, case)
    terms = add_states(model, case, known)
    terms += add_transitions(model, case, known) if with_transitions else []
    terms += add_thermal(model, case, known, blocks_at_full_size)
    if with_transitions:
        add_ramps(model, case, known)
    return terms + add_hydro(model, case)
