"""A dispatch that is feasible and adds up, but is not the best at its prices, is caught."""

from functools import cache

import numpy as np
import pytest

import tanteo
from tanteo import AuditError
from tanteo.audit.costs import energy_cost
from tanteo.audit.dispatch import audit_dispatch, audit_summary
from tanteo.audit.findings import Audit
from tanteo.audit.optimality import UnitHours, check_stores_optimal, unit_prices
from tanteo.audit.parties import free
from tanteo.audit.responses import best_profits
from tanteo.audit.water import WaterBalances
from tanteo.market.schedule import with_totals
from tanteo.methods.backtest.beside import observations_if_any
from tanteo.results.variables import DISPATCH
from tanteo.system.costs import hourly_cost
from tanteo.system.dispatching import without_transitions
from tests.audit.finished import LIMITED, THETA
from tests.audit.test_every_variable import changes
from tests.support.cases import make_case, random_case
from tests.support.seeds import seeds
from tests.support.trees import OPEN

# Gas sets the price at 30 and peak at 80. The cell charges in the first step for the second, and
# the lake keeps its water for the second too. Coal is held by its limit, and sun by its link.
TABLES = {
    "units": """
        unit,firm,bus,capacity_mw,variable_cost,max_reserve_mw
        coal,A,town,50,10,0\ngas,B,town,100,30,0\npeak,C,town,200,80,20\nsun,C,farm,90,0,0""",
    "storage": """
        unit,firm,bus,capacity_mw,storage_mwh,efficiency,initial_mwh,cyclic,max_reserve_mw
        cell,C,town,30,10,1,0,0,0""",
    "hydro": """
        unit,firm,bus,capacity_mw,storage_mwh,initial_mwh,final_mwh,max_reserve_mw
        lake,A,town,40,50,20,0,0\nweir,A,town,40,,,,0""",
    "inflows": "unit,energy_mwh\nweir,5",
    "demand": "time,bus,demand_mw,reserve_mw\n1,town,100,5\n2,town,300,5\n3,town,100,5",
    "reserve_curve": "size_mw,value\n10,3",
    "limits": "limit,measure,unit,max\ncap,energy_mwh,coal,100",
}
NETWORKS = {
    "link": {"links": "link,from_bus,to_bus,limit_mw\nroad,farm,town,20"},
    "line": {"lines": "line,from_bus,to_bus,reactance,limit_mw\nroad,farm,town,1,20"},
}


@cache
def solved(network):
    case = make_case(**TABLES, **NETWORKS[network])
    return case, tanteo.dispatch(case, solver=OPEN)


def changed(name, by, steps=slice(None), **row):
    """Adds to one variable, in some steps of the row that is named."""

    def fault(case, result):
        at = [case.names(axis).index(label) for axis, label in row.items()]
        result[name].values[(*at, steps) if result[name].ndim else ()] += by

    return fault


def output(unit, by, steps):
    return changed("output_mw", by, steps, unit=unit)


def rescheduled(*faults):
    """Costs and totals follow, so that only the prices can tell."""

    def fault(case, result):
        for each in faults:
            each(case, result)
        arrays = {name: values.values for name, values in result.items()}
        arrays["on"][:] = 1
        gross = arrays["output_mw"] + arrays["pump_mw"]
        arrays["unit_cost"] = hourly_cost(case, arrays["on"], gross) * case.timeline.hours
        arrays = with_totals(case, arrays)
        arrays["objective"] = arrays["bound"] = arrays["cost"]
        for name, values in arrays.items():
            result[name].values = values

    return fault


UNIT, STORE = "equilibrium: best profit alone, unit", "equilibrium: best use of a store, unit"
LESS_SUN = rescheduled(
    output("sun", -5, 0), output("gas", 5, 0), changed("flow_mw", -5, 0, line="road")
)
NOT_THE_BEST = [
    ("link", rescheduled(output("gas", -1, 0), output("peak", 1, 0)), f"{UNIT} peak, step 1"),
    (
        "link",
        rescheduled(
            output("lake", [5, -5, 0], slice(None)),
            changed("level_mwh", -5, 0, unit="lake"),
            output("gas", -5, 0),
            output("peak", 5, 1),
        ),
        f"{STORE} lake, step 1",
    ),
    (
        "link",
        rescheduled(
            output("cell", [0, -5, 5], slice(None)),
            changed("level_mwh", 5, 1, unit="cell"),
            output("peak", 5, 1),
            output("gas", -5, 2),
        ),
        f"{STORE} cell, step 2",
    ),
    ("link", rescheduled(output("weir", -1, 1), output("peak", 1, 1)), "water of value is unused"),
    ("link", rescheduled(output("coal", -1, 0), output("gas", 1, 0)), "limit's slack"),
    ("link", LESS_SUN, "equilibrium: flows, step 1"),
    ("line", LESS_SUN, "equilibrium: flows"),
]
FAULTS = [
    *NOT_THE_BEST,
    ("link", changed("price", 0.01, 2, bus="town"), f"{UNIT} coal, step 3"),
    ("link", changed("price", -0.01, 1, bus="farm"), f"{UNIT} sun, step 2"),
    ("link", changed("reserve_price", 1, 0), f"{UNIT} peak, step 1"),
    ("link", changed("reserve_price", 4, 0), "equilibrium: reserve bought"),
    ("link", changed("limit_price", 1, limit="cap"), f"{UNIT} coal"),
    ("link", changed("limit_price", 1, 0, limit="cap"), "one limit price a span"),
    ("link", changed("step_water_value", -1, unit="lake"), f"{STORE} lake"),
    ("link", changed("step_water_value", 1, 0, unit="lake"), f"{STORE} lake, step 1"),
    ("link", changed("step_water_value", -99, 2, unit="lake"), "water value's sign"),
    ("link", changed("step_water_value", 1, 0, unit="weir"), "one water value a span"),
    ("link", changed("markup", 1, 0, firm="A"), "markup"),
    ("link", changed("flow_mw", 1, 0, line="road"), "link limit"),
    ("line", changed("flow_mw", 1, 0, line="road"), "line limit"),
    ("link", changed("level_mwh", 1, 0, unit="lake"), "level balance"),
    ("link", changed("level_mwh", -1, 0, unit="lake"), "spill"),
    ("link", changed("reserve_mw", 30, 0, unit="peak"), "reserve limit"),
    ("link", changed("on", -1, 0, unit="lake"), "must be on"),
    ("link", changed("on", 2, 0, unit="gas"), "must be off"),
    ("link", output("gas", 1, 0), "balance"),
    ("link", output("coal", 99, 0), "limit's max"),
    ("link", changed("unit_cost", 1, 0, unit="gas"), "cost, unit gas"),
    ("link", changed("cost", 1), "total cost"),
    ("link", changed("objective", 1), "objective"),
    ("link", changed("energy_mwh", 1), "energy"),
    ("link", changed("unserved_mwh", 1), "unserved energy"),
    ("link", changed("profit", 1, 0), "profit by firm, firm A"),
]


def failures(network, fault):
    case, result = solved(network)
    fault(case, result := result.copy(deep=True))
    with pytest.raises(AuditError) as error:
        audit_summary(case, audit_dispatch(case, result, result["theta"].values), None)
    return str(error.value)


@pytest.mark.parametrize(("network", "fault", "check"), FAULTS, ids=[c for *_, c in FAULTS])
def test_the_fault_is_caught(network, fault, check):
    assert f"\n  {check}" in failures(network, fault)


@pytest.mark.parametrize(("network", "fault", "check"), NOT_THE_BEST)
def test_a_worse_schedule_is_feasible_and_adds_up(network, fault, check):
    for failure in failures(network, fault).split("\n  ")[1:]:
        assert failure.startswith(("equilibrium", check))


@pytest.mark.parametrize("network", NETWORKS)
def test_a_true_dispatch_needs_no_solver(network, monkeypatch):
    case, result = solved(network)
    monkeypatch.delattr("tanteo.audit.maximisation._maximum")
    audit_dispatch(case, result, result["theta"].values)


@pytest.mark.parametrize("name", DISPATCH)
def test_each_figure_of_the_summary_is_checked(name):
    case, result = limited_day()
    level = observations_if_any(case).level
    audit_summary(case, result, level)
    for values in changes(result[name].values):
        with pytest.raises(AuditError):
            audit_summary(case, result.assign({name: result[name].copy(data=values)}), level)


@cache
def limited_day():
    case = make_case(**LIMITED["limited day"])
    return case, tanteo.dispatch(case, THETA, solver=OPEN)


@pytest.mark.parametrize("seed", seeds(40))
def test_the_best_corner_earns_what_a_solver_finds(seed):
    """At random prices, with blocks, capped reserve and output that must be taken."""
    case = without_transitions(random_case(seed, chronological=True, reserve=True))
    rng, (units, steps) = np.random.default_rng(seed), case.max_mw.shape
    capacity, is_thermal = case["capacity_mw"], ~case.has_store
    case = tanteo.Case(
        case.data.drop_dims("block").assign(
            block_mw=(("unit", "block"), np.outer(capacity * is_thermal, [0.3, 0.3, 0.4])),
            block_cost=(("unit", "block"), np.sort(rng.uniform(0, 30, (units, 3)))),
        )
    ).replace(
        quadratic_cost=np.zeros(units),
        no_load_cost=capacity * rng.uniform(0, 20, units),
        max_reserve_mw=capacity * rng.uniform(0, 0.7, units),
        must_take_mw=case.max_mw * rng.uniform(-1, 0.8, (units, steps)).clip(0),
    )
    price, reserve_price = rng.uniform(0, 90, (1, steps)), rng.uniform(-5, 50, steps)
    given = {"price": price, "reserve_price": reserve_price, "output_mw": case.max_mw}
    audit = Audit(case, given, "dispatch")
    prices = unit_prices(audit, energy_cost(case), np.zeros(1))
    freedom = free(case, is_binary=False)
    best = best_profits(case, price[case.bus_of_unit], reserve_price, freedom)
    for unit in np.flatnonzero(is_thermal):
        hourly = UnitHours(case, unit, prices).best_profit(freedom.least[unit], freedom.most[unit])
        assert hourly @ case.timeline.hours == pytest.approx(best[unit], rel=1e-7, abs=1e-6)


@cache
def vast_lake():
    """It may use 15 MWh of its million, against gas at 30, and so is never at a limit of power."""
    case = make_case(
        units="unit,capacity_mw,variable_cost,quadratic_cost\ngas,200,20.5,0.05",
        hydro="unit,capacity_mw,storage_mwh,initial_mwh,final_mwh\nlake,10,2e6,1000015,1e6",
        demand="time,demand_mw\n1,100\n2,100\n3,100",
    )
    return case, tanteo.dispatch(case, solver=OPEN)


def store_failures(**changes_by_step):
    case, result = vast_lake()
    assert result["step_water_value"].sel(unit="lake").values == pytest.approx(30)
    result = result.copy(deep=True)
    for name, by in changes_by_step.items():
        changed(name, by, unit="lake")(case, result)
    audit = Audit(case, result, "dispatch")
    prices = unit_prices(audit, energy_cost(case), np.zeros((case.size("firm"), 3)))
    stores = audit.of_units(
        case.has_store, "step_water_value", "pump_mw", "reserve_mw", "output_mw", "level_mwh"
    )
    check_stores_optimal(stores, prices.only(case.has_store), WaterBalances(stores.case))
    return [failure for failure in stores.failures if STORE in failure]


def test_a_vast_store_gains_only_on_what_it_can_move():
    # A rise of 1e-8 in value is worth 0.01 on its million MWh, but 3e-7 on the 30 that it can move.
    assert not store_failures(step_water_value=[0, 1e-8, 0])
    assert store_failures(step_water_value=[0, 1e-4, 0])


def test_a_vast_store_may_miss_its_last_level_by_rounding_alone():
    assert not store_failures(level_mwh=[0, 0, 1e-4])
    assert store_failures(level_mwh=[0, 0, 1e-2])
