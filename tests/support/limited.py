"""Seeded cases with a limit that is placed by what the case does without one."""

import numpy as np
import pandas as pd

import tanteo
from tests.support.cases import make_case, random_system

MEASURES = ("co2_t", "energy_mwh", "fuel_mwh", "hours_on", "starts")
UNITS = ("G1", "G2", "G3")
OPEN = tanteo.SolverSettings("open")


def use(case, result, measure, units=UNITS):
    """Worked out here, and not by the package."""
    picked, time = result.sel(unit=list(units)), case.timeline
    data = case.data.sel(unit=list(units))
    if measure == "starts":
        return float(picked["start"].values[:, time.first_step].sum(axis=0) @ time.repeats)
    output = picked["output_mw"] + picked["pump_mw"]
    hourly = {
        "energy_mwh": output,
        "co2_t": output * data["co2_t_per_mwh"],
        "fuel_mwh": output / data["fuel_efficiency"],
        "hours_on": picked["on"],
    }
    return float(hourly[measure].values.sum(axis=0) @ time.hours)


def with_limit(tables, limit):
    bounds = {name: limit[name] for name in ("min", "max") if np.isfinite(limit[name])}
    rows = {"limit": "it", "measure": limit["measure"], "unit": limit["units"]}
    return make_case(**tables, limits=pd.DataFrame(rows | bounds | {"penalty": limit["penalty"]}))


def random_limit(seed, *, chronological, measure=None, **features):
    """The tables, and a limit on the units that could be off. It binds, and can be met."""
    tables, rng = (
        random_system(seed, chronological=chronological, **features),
        np.random.default_rng([seed, 9]),
    )
    measure, case = measure or MEASURES[seed % len(MEASURES)], make_case(**tables)
    free = use(case, tanteo.commit(case, solver=OPEN), measure)
    limit = {"measure": measure, "units": UNITS, "min": -np.inf, "max": np.inf, "penalty": None}
    if rng.random() < 0.35:  # more than may be possible, so at a price
        return tables, limit | {"min": round(free * 1.2 + 1), "penalty": rng.choice([3, 40, 900])}
    penalty = 25 if features.get("dynamics") or rng.random() < 0.3 else None
    return tables, limit | {"max": round(free * rng.uniform(0.5, 0.9)), "penalty": penalty}
