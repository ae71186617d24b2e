"""Every check of the audit of market power has a fault that it catches."""

import pytest

import tanteo
from tanteo import AuditError, SolverSettings
from tanteo.audit.power import Outcomes, audit_power
from tanteo.methods.equilibrium.relaxed import solve_relaxed
from tanteo.system.changes import changes_in
from tanteo.system.offers import with_offers
from tests.support.cases import make_case
from tests.support.trading import TWO_ZONES

TABLES = {
    "units": "unit,firm,capacity_mw,variable_cost\nA1,A,600,20\nB1,B,600,24\nS,fringe,200,10",
    "firms": "firm,price_taker\nfringe,yes",
    "demand": "period,subperiod,level,hours,demand_mw\n1,all,high,10,1000\n1,all,low,5,500",
}


def changing(name, change):
    return lambda market, ideal, result: (
        market,
        ideal,
        result.assign({name: change(result[name])}),
    )


def more(name):
    return changing(name, lambda values: values * 1.01 + 0.01)


def swapped(market, ideal, result):
    return ideal, market.assign(theta=market.theta * 0), result


FAULTS = [
    (lambda *given: (*given[:2], given[2].assign_attrs(model="dispatch")), "model as named"),
    (lambda market, _, result: (market, market, result), "the benchmark is competitive"),
    (more("theta"), "conjectures as solved"),
    (more("price"), "prices as solved"),
    (more("competitive_step_price"), "prices as solved"),
    (more("consumer_payment"), "consumers' payment"),
    (more("competitive_payment"), "consumers' payment"),
    (more("mean_price"), "mean price"),
    (more("competitive_price"), "mean price"),
    (more("profit"), "profit by firm"),
    (more("competitive_profit"), "profit by firm"),
    (more("lerner"), "Lerner index"),
    (more("energy_mwh"), "energy by firm"),
    (more("lost_load_mwh"), "lost load"),
    (more("output_share"), "market share"),
    (more("capacity_share"), "market share"),
    (more("hhi_output"), "HHI"),
    (more("hhi_capacity"), "HHI"),
    (more("rsi"), "residual supply"),
    (changing("is_pivotal", lambda flags: flags & False), "pivotal, firm A, step 1, all, high"),
    (changing("is_pivotal", lambda flags: flags | (flags.firm == "fringe")), "not pivotal"),
    (more("pivotal_hours"), "pivotal hours"),
    (more("social_cost"), "cost and lost utility"),
    (more("deadweight_loss"), "deadweight loss"),
    (swapped, "competition costs least"),
    (
        lambda market, ideal, result: (market, ideal.assign(objective=2 * ideal.objective), result),
        "the benchmark keeps the offers",
    ),
]


@pytest.fixture(scope="module")
def honest():
    case = make_case(**TABLES).with_voll(500)
    market, ideal = (solve_relaxed(case, theta, SolverSettings()) for theta in (20, 0))
    return case, market, ideal, tanteo.power(case, 20)


def audited(case, market, ideal, result):
    outcomes = Outcomes(case, market, ideal)
    return audit_power(outcomes, outcomes, changes_in(case, {}), result)


def test_the_honest_result_passes(honest):
    assert 0 <= audited(*honest).attrs["audit_residual"] < 1e-7


@pytest.mark.parametrize(("fault", "check"), FAULTS, ids=[check for _, check in FAULTS])
def test_the_fault_is_caught(honest, fault, check):
    case, *results = honest
    with pytest.raises(AuditError, match=f"\n  {check}"):
        audited(case, *fault(*results))


def solved(tables):
    case = make_case(**tables)
    market, ideal = (solve_relaxed(case, theta, SolverSettings()) for theta in (20, 0))
    return case, market, ideal, tanteo.power(case, 20)


@pytest.mark.parametrize(
    ("fault", "check"),
    [
        (more("net_import_mw"), "border flows as solved"),
        (changing("rsi", lambda rsi: rsi - 80 / 400), "residual supply"),
        (changing("hhi_capacity", lambda hhi: hhi * 0 + 1e4 * (16 + 25) / 81), "HHI"),
    ],
    ids=["a wrong flow", "no import limit", "capacity out of service"],
)
def test_a_fault_in_trade_or_service_is_caught(fault, check):
    case, *results = solved(TWO_ZONES)
    with pytest.raises(AuditError, match=f"\n  {check}"):
        audited(case, *fault(*results))


def test_a_benchmark_without_the_offers_is_caught():
    case, market, _, result = solved(TWO_ZONES)
    at_cost = solve_relaxed(with_offers(case, {}), 0, SolverSettings())
    with pytest.raises(AuditError, match="the benchmark keeps the offers"):
        audited(case, market, at_cost, result)
