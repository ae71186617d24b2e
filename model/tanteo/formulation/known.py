"""Units whose states are known before the model is solved.

They have no variables for their states and no rows among those, which are most of a large model.
Their other limits become bounds. `with_known_states` then gives a solution the states all the same.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from tanteo.common.arrays import Flags, Floats
from tanteo.formulation.arrays import ArrayModel
from tanteo.formulation.parts import Expression, Model
from tanteo.solvers.program import Families, Family, Program
from tanteo.system.case import Case
from tanteo.system.costs import shutdown_cost
from tanteo.system.dynamics import forced_states, warm_savings


@dataclass(frozen=True)
class Known:
    """The states are by unit and step, and count only for the `units` of a chronology."""

    units: Flags
    on: Floats
    start: Floats
    stop: Floats

    @classmethod
    def of(cls, case: Case, on: Floats | None = None) -> "Known":
        """Where `on` is NaN, or without it, only what the case forces is known."""
        is_on, is_off = forced_states(case)
        states = np.where(is_on, 1.0, np.where(is_off, 0.0, np.nan))
        states = states if on is None else np.where(np.isnan(on), states, on)
        # A warm start's saving needs the rows among the states.
        units = ~np.isnan(states).any(axis=1) & ~warm_savings(case).any(axis=1)
        units &= ~case.has_store & case.timeline.links_steps
        states = np.nan_to_num(states)
        change = np.diff(states, prepend=(case["initial_hours"] > 0)[:, None])
        return cls(units, states, change.clip(0), (-change).clip(0))

    @classmethod
    def nothing(cls, case: Case) -> "Known":
        return cls(np.zeros(case.size("unit"), bool), *np.zeros((3, *case.max_mw.shape)))


def states(model: Model, name: str, known: Known) -> Callable[[int, Any], Expression]:
    """By unit and stage: the variable of this name, or the number where it is known."""
    variables, values = model.component(name), getattr(known, name)
    if isinstance(model, ArrayModel):
        return lambda *key: variables.or_else(key, values)
    by_key = dict(variables.items())
    return lambda *key: by_key[key] if key in by_key else float(values[key])


def with_known_states(program: Program, case: Case, known: Known) -> Program:
    """With a fixed column for each state that is known, at its cost."""
    if not known.units.any():
        return program
    keys = np.nonzero(np.broadcast_to(known.units[:, None], known.on.shape))
    costs = {
        "on": np.outer(case["no_load_cost"], case.timeline.hours),
        "start": np.broadcast_to(case.cold_start_cost[:, None], known.on.shape),
        "stop": shutdown_cost(case),
    }
    columns = Families(program.columns)
    for name, cost in costs.items():
        values, family = getattr(known, name)[keys], columns[name]
        places = np.append(family.places, program.cost.size + np.arange(values.size))
        index = np.hstack([family.keys, keys]) if family.places.size else keys
        columns[name] = Family(places, tuple(index), ("unit", "stage"))
        blank = sparse.csr_array((program.row_lower.size, values.size))
        program = program.with_columns(blank, cost[keys], values, values)
    return replace(program, columns=columns)
