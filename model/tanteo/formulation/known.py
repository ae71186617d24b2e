"""Units whose states are known before the model is solved.

They have no variables for their states and no rows among those, which are most of a large model.
Their other limits become bounds. `with_known_states` then gives a solution the states all the same.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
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
    was_on: Flags  # by unit, before the first step

    @classmethod
    def of(cls, case: Case, on: Floats | None = None) -> "Known":
        """Where `on` is NaN, or without it, only what the case forces is known."""
        is_on, is_off = forced_states(case)
        states, is_known = is_on.astype(float), is_on | is_off
        if on is not None:
            states, is_known = np.where(np.isnan(on), states, on), is_known | ~np.isnan(on)
        # A warm start's saving needs the rows among the states.
        units = is_known.all(axis=1) & ~warm_savings(case).any(axis=1)
        units &= ~case.has_store & case.timeline.links_steps
        return cls(units, states, case["initial_hours"] > 0)

    @classmethod
    def nothing(cls, case: Case) -> "Known":
        none = np.zeros(case.size("unit"), bool)
        return cls(none, np.zeros(case.max_mw.shape), none)

    @cached_property
    def start(self) -> Floats:
        return np.asarray(np.diff(self.on, prepend=self.was_on[:, None]).clip(0))

    @cached_property
    def stop(self) -> Floats:
        return np.asarray((-np.diff(self.on, prepend=self.was_on[:, None])).clip(0))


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
