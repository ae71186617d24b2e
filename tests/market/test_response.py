"""The fast best responses against the formulation's own, on random units and prices."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tanteo import SolverSettings
from tanteo.audit.findings import Audit
from tanteo.audit.parties import free
from tanteo.audit.plans import check_plans
from tanteo.audit.responses import best_profits
from tanteo.audit.water import best_hydro_profits
from tanteo.market.response.by_mip import best_response_by_mip
from tanteo.market.response.responder import Responder
from tanteo.market.response.responses import Earnings, Leeway
from tanteo.solvers.solver import Solver
from tests.support.cases import make_case
from tests.support.seeds import seeds

UNITS = 6


def random_units(rng, is_chronological):
    def pick(*options):
        return rng.choice(options, UNITS)

    steps = 10 if is_chronological else 8
    if is_chronological:
        demand = pd.DataFrame({"time": range(steps), "hours": rng.choice([1, 1, 0.25, 2], steps)})
    else:
        demand = pd.DataFrame({"period": 1, "subperiod": list("aabbcdde"), "level": range(steps)})
        demand["hours"] = rng.integers(1, 30, steps)
    least = pick(0, 20, 45, 100)
    units = pd.DataFrame(
        {
            "unit": [f"G{n}" for n in range(UNITS)],
            "capacity_mw": 100,
            "min_mw": least,
            "variable_cost": rng.uniform(10, 40, UNITS),
            "quadratic_cost": pick(0, 0, 0.08),
            "no_load_cost": pick(0, 200, 600, -50),
            "startup_cost": pick(0, 500),
            "shutdown_cost": pick(0, 150),
            "must_run": pick(0, 0, 0, 0, 1),
            "min_up_hours": pick(0, 2, 3.5),
            "min_down_hours": pick(0, 1, 2),
            "ramp_up_mw": pick(np.nan, 12, 30, 85),
            "ramp_down_mw": pick(np.nan, 17, 40, 85),
            "startup_ramp_mw": least + pick(np.nan, 0, 25),
            "shutdown_ramp_mw": least + pick(np.nan, 0, 25),
            "initial_hours": pick(np.nan, -2, -3, 1, 6),
            "max_reserve_mw": pick(np.nan, np.nan, 0, 8, 35),
        }
    )
    output = least + pick(0, 0.4, 1, np.nan) * (100 - least)
    units["initial_mw"] = np.where(units["initial_hours"] > 0, output, np.nan)
    keys = demand.drop(columns="hours")
    return make_case(
        units=units,
        demand=demand.assign(demand_mw=50, reserve_mw=5),
        hydro="unit,capacity_mw,min_mw,pump_mw,efficiency,max_reserve_mw\nH,50,2,30,0.7,15",
        inflows=f"unit,energy_mwh\nH,{demand['hours'].sum() * rng.uniform(0, 40):.2f}",
        cost_blocks="unit,size_mw,cost\nG0,30,0\nG0,30,4\nG0,40,15\nG1,70,-2\nG1,30,9",
        startup_costs="unit,hours_off,cost\nG0,1,50\nG0,3,600\nG2,0,0\nG2,2,300\nG2,5,900",
        availability=pd.concat(
            keys.assign(
                unit=f"G{n}",
                availability=(shares := rng.choice([1, 1, 1, 1, 0.9, 0.5, 0], steps)),
                min_mw=shares * rng.choice([0, 0, 0, 0, 30], steps) * (n == 3),
            )
            for n in range(2, UNITS)
        ),
    )


@pytest.mark.parametrize("seed", seeds(40))
def test_the_fast_best_response_is_the_mip_one(seed):
    rng = np.random.default_rng(seed)
    case = random_units(rng, is_chronological=seed % 5 > 0)
    shape, must_run = case.max_mw.shape, seed % 4 == 1
    price = rng.uniform(-15, 75, shape)
    reserve_price = rng.choice([0, 3, 25], shape[1]) * (seed % 3 > 0)
    leeway = Leeway.of(case)
    if seed % 5 == 2:
        is_narrowed = (rng.random((5, *shape)) < 0.15) & ~case.is_always_on[:, None]
        leeway.may_start[is_narrowed[0]] = False
        leeway.is_forced[is_narrowed[1]] = True
        leeway.least[is_narrowed[2]] += 10
        leeway.most[is_narrowed[3] & (leeway.most > 0)] -= 30
        leeway.ramps_apply[is_narrowed[4]] = False
    solver = Solver(SolverSettings("open"))
    earns = Earnings.at(case, price, reserve_price)
    if is_charged := seed % 3 == 1:  # for states and starts, as by limits
        has_a_state = ~case.is_always_on[:, None]
        on, start = (rng.integers(-300, 100, part.shape) * has_a_state * 1.0 for part in earns[2:4])
        earns = earns._replace(on=on, start=start)
    fast = Responder(case, solver, leeway).best_responses(earns, must_run=must_run)
    for unit in np.arange(shape[0])[:, None]:
        alone = case.only(unit), earns.only(unit), leeway.only(unit)
        slow = best_response_by_mip(*alone, must_run, solver)
        assert fast.profit[unit] == approx(slow.profit, rel=1e-7, abs=1e-5), case["unit"][unit]
    if np.isfinite(fast.profit).all() and not is_charged:
        audit = Audit(case, {}, "plans")
        check_plans(audit, case, vars(fast), price, reserve_price)
        assert audit.failures == []
        if seed % 5 != 2 and not must_run:
            prices = audit.case, price, reserve_price
            audited = best_profits(*prices, free(audit.case, True)) + best_hydro_profits(*prices)
            assert audited == approx(fast.profit, rel=1e-6, abs=1e-3)
