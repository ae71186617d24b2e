"""Each kind of result as a user gets it, with the last audit that it passed on the way."""

import tempfile
from collections.abc import Callable
from functools import cache, partial
from importlib import import_module
from inspect import signature
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
import xarray as xr

import tanteo
from tanteo.inputs.firm_values import conjectures
from tanteo.methods.dispatch.api import clear_dispatch
from tests.support.cases import make_case, write_case
from tests.support.observed import BORDER, observed_market
from tests.support.trees import OPEN

# Something of everything, so that no variable is empty. The line binds in the second step.
SYSTEM = {
    "units": """
        unit,firm,technology,bus,capacity_mw,min_mw,variable_cost,no_load_cost,startup_cost,co2_t_per_mwh
        cheap,A,coal,a,100,0,10,0,0,1
        dear,B,gas,b,100,20,30,50,70,0.4
        peak,C,gas,b,100,0,80,0,0,0.5
        idle,C,oil,b,10,10,900,0,500,0.8""",
    "hydro": "unit,firm,bus,capacity_mw,storage_mwh,initial_mwh,final_mwh\nlake,A,b,30,40,20,10",
    "storage": """
        unit,firm,bus,capacity_mw,storage_mwh,efficiency,in_service_from
        store,C,b,4,4,0.8,{}""",
    "inflows": "unit,energy_mwh\nlake,10",
    "lines": "line,from_bus,to_bus,reactance,limit_mw\nnorth,a,b,1,60",
    "rights": "holder,from_bus,to_bus,size_mw\nA,a,b,80",
    "reserve_curve": "size_mw,value\n10,3",
    "borders": "border,bus,import_mw,export_mw,slope\nabroad,b,8,6,500",
    "border_prices": "border,price\nabroad,35",
    "offers": "technology,share,markup\ngas,0,-0.05\ngas,1,0.1\nhydro,0,0\nhydro,1,0.02",
}
DAY = SYSTEM | {
    "storage": SYSTEM["storage"].format(2),
    "demand": "time,bus,demand_mw,reserve_mw\n1,b,50,5\n2,b,210,5\n3,b,100,5",
    "observed_prices": "time,bus,price\n1,b,12\n2,b,70\n3,b,40",
    "observed_output": "time,coal\n1,45\n2,55\n3,60",
}
YEAR = SYSTEM | {
    "storage": SYSTEM["storage"].format("later"),
    "demand": """
        period,subperiod,level,hours,bus,demand_mw,reserve_mw
        now,all,all,1,b,120,5\nlater,all,all,1,b,190,5""",
}
# The first binds, and has both bounds so that its shares are finite. The second is missed.
LIMITS = "limit,measure,unit,firm,min,max,penalty\ncoal,co2_t,cheap,,10,{},\n"
LIMITED = {
    "limited day": DAY | {"limits": LIMITS.format(160) + "permit,hours_on,dear,B,,0.5,5"},
    "limited year": YEAR | {"limits": LIMITS.format(110) + "take,energy_mwh,peak,C,90,,2"},
}
FILES = {
    "tree": "period,outcome,probability,inflows,gas_cost\nlater,dry,0.3,0,2\nlater,wet,0.7,3,1",
    "high": "time,bus,demand_mw\n1,b,70\n2,b,215\n3,b,100",
    "low": "time,bus,demand_mw\n1,b,50\n2,b,150\n3,b,100",
    "paths": "probability,1,2\n0.25,48,61\n0.5,57,52\n0.25,66,70",
}
THETA = {"A": 20, "B": 50}


class Finished(NamedTuple):
    """A result, and the audit that passed it with the other arguments that it had."""

    result: xr.Dataset
    function: Callable[..., xr.Dataset]
    sources: dict

    def audit(self, result, **other_sources):
        return self.function(**self.sources | other_sources, result=result)


def last_audit(where: str, solve: Callable[[], xr.Dataset]) -> Finished:
    """`where` names an audit as a method imports it. What `solve` returns must be what passed."""
    module, name = f"tanteo.methods.{where}".rsplit(".", 1)
    audit, calls = getattr(import_module(module), name), {}

    def watched(*arguments):
        given = signature(audit).bind(*arguments).arguments
        calls[given["result"].attrs["content"]] = given
        return audit(*arguments)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(f"{module}.{name}", watched)
        returned = solve()
    sources = calls[returned.attrs["content"]]
    passed = sources.pop("result")
    for variable in returned:
        assert returned[variable].values.tobytes() == passed[variable].values.tobytes(), variable
    return Finished(passed, audit, sources)


@cache
def case(name):
    observed = observed_market(5, 2, gas=3) | {"observed_output": "period,coal\n1,2000"}
    limited = observed | {"limits": "limit,measure,min,max,penalty\nall,energy_mwh,1,1000,1"}
    limited |= BORDER
    tables = {"day": DAY, "observed": observed, "limited observed": limited, **LIMITED}
    return make_case(**tables[name])


@cache
def _folder():
    return tempfile.TemporaryDirectory()


def file(name):
    return write_case(Path(_folder().name), **{name: FILES[name]}) / f"{name}.csv"


def equilibrium():
    return tanteo.solve_equilibrium(case("limited day"), THETA, [0.1], solver=OPEN)


def priced(rule, **options):
    return tanteo.price(case("limited day"), rule, THETA, solver=OPEN, **options)


def on_tree(child="/", **options):
    grown = tanteo.stochastic(case("limited year"), file("tree"), THETA, solver=OPEN, **options)
    return grown[child].to_dataset()


def dispatched():
    """Before its summary, which has an audit and a test of its own."""
    day = case("limited day")
    return clear_dispatch(day, conjectures(day, THETA), OPEN)


def simulated():
    return tanteo.simulate(
        case("limited day"), THETA, window_hours=2, lookahead_hours=1, solver=OPEN
    )


def calibrated():
    return tanteo.calibrate(case("observed"), "gas", solver=OPEN)


def calibrated_with_offers():
    observed = np.full(case("day")["observed_price"].shape, 60.0)
    return tanteo.calibrate(case("day").replace(observed_price=observed), offers="gas", solver=OPEN)


_PRICING, _GATHERED = "pricing.outcome.audit_pricing", "stochastic.nodes.audit_gathered"
# A kind is named for its content, and then for what sets it apart.
KINDS = {
    "relaxed": ("equilibrium.relaxed.audit_relaxed", lambda: equilibrium().relaxed),
    "discrete": ("equilibrium.discrete.audit_settled", lambda: equilibrium().discrete),
    "auxiliary": ("equilibrium.auxiliary.audit_settled", lambda: equilibrium().auxiliary[0.1]),
    "commitment": (
        "pricing.commitment.audit_commitment",
        lambda: tanteo.commit(case("limited year"), THETA, solver=OPEN),
    ),
    # The first two have variables of their own, and the others have the fewest checks.
    "pricing oneill": (_PRICING, partial(priced, "oneill", ranges=True)),
    "pricing convex-hull": (_PRICING, partial(priced, "convex-hull")),
    "pricing fast-start": (_PRICING, partial(priced, "fast-start")),
    "pricing alone": (_PRICING, partial(priced, "relaxed", prices_only=True)),
    "roll": (
        "realtime.rolling.audit_roll",
        lambda: tanteo.roll(
            case("day"), "restricted", [file("high"), file("low")], THETA, solver=OPEN
        ),
    ),
    "exchange": (
        "decentral.exchange.audit_exchange",
        lambda: tanteo.exchange(case("day"), THETA, solver=OPEN),
    ),
    "bid": (
        "decentral.bidding.audit_bids",
        lambda: tanteo.bid(file("paths"), variable_cost=50, fixed_cost=10, capacity_mw=1),
    ),
    "power": (
        "power.api.audit_power",
        lambda: tanteo.power(case("limited day"), THETA, merge="A+B", solver=OPEN),
    ),
    "backtest": (
        "backtest.comparison.audit_backtest",
        lambda: tanteo.backtest(case("limited observed"), 3, solver=OPEN),
    ),
    "calibration": ("backtest.calibration.audit_calibration", calibrated),
    "calibration of offers": ("backtest.calibration.audit_calibration", calibrated_with_offers),
    "dispatch": ("dispatch.audited.audit_dispatch", dispatched),
    "simulate": ("hourly.result.audit_hourly", simulated),
    "stochastic": ("stochastic.outlook.audit_outlook", partial(on_tree, information=True)),
    "relaxed on a tree": ("equilibrium.relaxed.audit_relaxed", partial(on_tree, "relaxed")),
    "auxiliary on a tree": (_GATHERED, partial(on_tree, "auxiliary-k0.1", penalties=0.1)),
    "commitment on a tree": (_GATHERED, partial(on_tree, "commitment", rules="convex-hull")),
    "pricing on a tree": (_GATHERED, partial(on_tree, "pricing-convex-hull", rules="convex-hull")),
}


@cache
def finished(kind):
    return last_audit(*KINDS[kind])
