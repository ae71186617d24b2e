"""Each check of the audit can fail."""

import pytest

from tanteo import AuditError, solve_equilibrium
from tanteo.audit.equilibrium import audit_relaxed, audit_settled
from tests.support.cases import TWO_FIRMS, make_case


@pytest.fixture(scope="module")
def case():
    return make_case(**TWO_FIRMS)


@pytest.fixture(scope="module")
def found(case):
    return solve_equilibrium(case, 5, [0.1])


def nudged(result, name, by):
    tampered = result.copy(deep=True)
    tampered[name].values[(0,) * tampered[name].ndim] += by
    return tampered


def test_an_honest_result_records_its_residual(found):
    assert 0 <= found.discrete.attrs["audit_residual"] < 1e-9


@pytest.mark.parametrize(
    ("name", "by", "check"),
    [
        ("output_mw", -1, "balance, bus system, step 1, working, peak"),
        ("output_mw", 1, "capacity, unit C"),
        ("output_mw", -200, "minimum load, unit C"),
        ("on", -0.5, "integrality, unit C"),
        ("start", 1, "stop, unit C"),
        ("pump_mw", 1, "pumping"),
        ("reserve_mw", 1, "reserve balance"),
        ("demand_mw", 1, "demand as cleared"),
        ("unit_cost", 100, "cost, unit C"),
        ("firm_cost", 100, "firm cost, firm A"),
        ("firm_mw", 1, "firm output"),
        ("cost", 1000, "total cost"),
        ("objective", 1000, "objective"),
        ("bound", 1000, "bound"),
        ("gap", 0.01, "gap"),
        ("unit_additional_revenue", 1, "additional revenue, unit C"),
        ("firm_additional_revenue", 1, "additional revenue, firm A"),
        ("additional_revenue", 1, "total additional revenue"),
        ("unit_revenue", 100, "revenue, unit C"),
        ("total_price", 0.001, "demand pays it"),
        ("deviation_std_mwh", 1, "deviation std"),
        ("price_increase_pct", 0.001, "price_increase_pct"),
        ("cost_increase_pct", float("nan"), "cost_increase_pct"),
    ],
)
def test_a_tampered_settlement_fails(case, found, name, by, check):
    for result in (found.discrete, found.auxiliary[0.1]):
        with pytest.raises(AuditError, match=check):
            audit_settled(case, found.relaxed, nudged(result, name, by))


def test_too_much_water_fails(case, found):
    drier = case.replace(inflow_mwh=case["inflow_mwh"] * 0.99)
    with pytest.raises(AuditError, match="water, unit H, period"):
        audit_settled(drier, found.relaxed, found.discrete)


def test_prices_that_are_no_equilibrium_fail(case, found):
    tampered = found.relaxed.assign(
        price=found.relaxed.price + 0.5, marginal_cost=found.relaxed.marginal_cost + 0.5
    )
    with pytest.raises(AuditError, match="equilibrium: best profit alone"):
        audit_relaxed(case, tampered)


def test_a_wrong_water_value_fails(case, found):
    with pytest.raises(AuditError, match="best profit alone, unit H"):
        audit_relaxed(case, found.relaxed.assign(water_value=found.relaxed.water_value * 1.1))


CHRONOLOGY = {
    "units": """
        unit,bus,capacity_mw,min_mw,variable_cost,no_load_cost
        cheap,a,100,0,10,0
        dear,b,100,20,30,50""",
    "demand": "time,bus,demand_mw\n1,b,50\n2,b,150\n3,b,50\n4,b,150",
    "lines": "line,from_bus,to_bus,reactance\nnorth,a,b,1\nsouth,a,b,3",
}


@pytest.mark.parametrize(
    ("name", "value", "check"),
    [
        ("min_up_hours", 2, "minimum up time, unit dear, step 3"),
        ("min_down_hours", 2, "minimum down time, unit dear, step 4"),
        ("ramp_up_mw", 40, "ramp up, unit cheap"),
        ("shutdown_ramp_mw", 40, "ramp down, unit dear, step 3"),
        ("limit_mw", 70, "line limit, line north"),
        ("reactance", 1, "power flow"),
        ("resistance", 0.01, "losses"),
    ],
)
def test_a_schedule_fails_against_a_limit_that_it_was_not_given(name, value, check):
    case = make_case(**CHRONOLOGY)
    found = solve_equilibrium(case)
    stricter = case.replace(**{name: [float(value)] * 2})
    with pytest.raises(AuditError, match=check):
        audit_settled(stricter, found.relaxed, found.discrete)


def test_a_unit_with_ramps_that_would_reschedule_fails():
    case = make_case(
        units="unit,capacity_mw,variable_cost,ramp_up_mw,initial_mw\nslow,100,10,20,30\nx,99,30,,",
        demand="time,demand_mw\n1,90\n2,90",
    )
    relaxed = solve_equilibrium(case).relaxed
    with pytest.raises(AuditError, match="best profit alone, unit slow"):
        audit_relaxed(case.replace(ramp_up_mw=[25.0, float("inf")]), relaxed)
