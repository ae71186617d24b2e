"""A chronology's matrices are the same from arrays as from Pyomo."""

import numpy as np
import pytest

from tanteo.formulation import model
from tanteo.formulation.firms import Conduct
from tanteo.formulation.known import Known
from tanteo.system.case import Case
from tests.support.cases import make_case, random_case, random_system, random_trade
from tests.support.hourly import hourly_tables, long_tables
from tests.support.limited import with_limit
from tests.support.seeds import seeds

STARTS = {"measure": "starts", "units": ["G1", "G2"], "min": -np.inf, "max": 2, "penalty": 5}


def long_dynamics(seed):
    """Steps of several lengths, with outages, cost blocks and three tiers of start-up cost."""
    case = make_case(**long_tables(seed, steps=14))
    tiers = {
        "tier_hours": (("unit", "tier"), np.tile([0.0, 2, 4.5], (case.size("unit"), 1))),
        "tier_cost": (("unit", "tier"), np.outer(~case.has_store, [10.0, 25, 60])),
    }
    return Case(case.data.drop_dims("tier").assign(tiers)) if seed % 2 else case


CASES = {
    "network": lambda seed: random_case(seed, dynamics=True, network=True, reserve=seed % 2),
    "long dynamics": long_dynamics,
    "starts": lambda seed: with_limit(long_tables(seed), STARTS),
    "system": lambda seed: make_case(**random_system(seed, chronological=True, reserve=seed % 2)),
    "trade": lambda seed: random_trade(seed, chronological=True),
    "every table": lambda seed: make_case(**hourly_tables(seed)),
}


def parts_of(program):
    """Without the fixed column that Pyomo needs for an empty sum."""
    kept = np.delete(np.arange(program.cost.size), program.columns["nothing"].places)
    by_column = ("cost", "curvature", "lower", "upper", "is_integer")
    parts = {name: getattr(program, name)[kept] * 1.0 for name in by_column}
    parts |= {name: getattr(program, name) for name in ("row_lower", "row_upper", "offset")}
    # Two different matrices all but never give the same product with a random vector.
    parts["matrix"] = program.matrix[:, kept] @ np.random.default_rng(0).random(kept.size)
    parts["parabolas"] = [*np.searchsorted(kept, program.parabolas[:2]), program.parabolas.factor]
    for name, family in (*program.columns.items(), *program.rows.items()):
        if family.places.size and name != "nothing":
            parts[f"keys of {name}"] = np.array(family.keys)
    return parts


@pytest.mark.parametrize("seed", seeds(6))
@pytest.mark.parametrize("kind", CASES)
def test_arrays_and_pyomo_give_the_same_program(kind, seed, monkeypatch):
    case, rng = CASES[kind](seed), np.random.default_rng(seed)
    theta, penalty, position = rng.random((3, case.size("firm"), case.size("step")))
    conduct = Conduct(theta, rng.random(case.max_mw.shape), penalty.round(), position, theta[0])
    on = np.where(rng.random((case.size("unit"), 1)) < 0.3, rng.random(case.max_mw.shape), np.nan)
    options = {"known": Known.of(case, on.round()) if seed % 3 else None, "tight": seed % 4 < 3}

    def built(arrays_from):
        monkeypatch.setattr(model, "ARRAYS_FROM", arrays_from)
        return model.build_program(case, conduct, **options), model.build_units_alone(case)

    for arrays, pyomo in zip(map(parts_of, built(0)), map(parts_of, built(np.inf)), strict=True):
        assert arrays.keys() == pyomo.keys()
        for name, values in arrays.items():
            assert np.allclose(values, pyomo[name], rtol=1e-12, atol=1e-9), name
