"""Every check of the audit has a fault that it catches, and a last test holds it to that."""

import ast
from importlib import import_module

import numpy as np
import pytest

import tanteo
from tanteo import AuditError, Case
from tanteo.audit.equilibrium import audit_relaxed, audit_settled
from tanteo.audit.pricing import audit_commitment, audit_pricing
from tanteo.market.lagrangian import Lagrangian
from tanteo.market.offers import Quote
from tanteo.market.profits import all_prices
from tanteo.market.response.responder import Responder
from tanteo.market.response.responses import Responses
from tanteo.methods.pricing.rules import duals
from tanteo.results.rule_names import WITHOUT_COMMITMENT
from tanteo.solvers.solver import Solver
from tests.audit.finished import KINDS, finished, last_audit
from tests.support.cases import REPOSITORY, TWO_FIRMS, TWO_UNITS, make_case

# A day with something of everything. The line binds in the second step.
DAY = {
    "units": """
        unit,firm,bus,capacity_mw,min_mw,variable_cost,no_load_cost,startup_cost,shutdown_ramp_mw
        cheap,A,a,100,0,10,0,0,
        dear,B,b,100,20,30,50,70,95
        peak,B,b,100,0,80,0,0,""",
    "demand": """
        time,bus,demand_mw,reserve_mw,slope_mw
        1,b,50,5,\n2,b,170,5,0.5\n3,b,50,5,\n4,b,150,5,""",
    "hydro": "unit,firm,bus,capacity_mw\nwater,A,b,10",
    "inflows": "unit,energy_mwh\nwater,15",
    "lines": "line,from_bus,to_bus,reactance,limit_mw\nnorth,a,b,1,60\nsouth,a,b,3,",
    "reserve_curve": "size_mw,value\n10,3",
}
STORES = {
    "units": "unit,bus,capacity_mw,variable_cost,co2_t_per_mwh\ncoal,a,100,10,1\ngas,b,200,50,0.4",
    "hydro": "unit,bus,capacity_mw,storage_mwh,initial_mwh\nlake,b,20,500,100",
    "inflows": "unit,energy_mwh\nlake,40",
    "storage": "unit,bus,capacity_mw,storage_mwh,efficiency\ncell,b,30,20,0.9",
    "links": "link,from_bus,to_bus,limit_mw\nlink,a,b,90",
    "firms": "firm,price_taker\ncell,yes",
}
STORED_DAY = "time,bus,demand_mw,reserve_mw\n1,b,50,10\n2,b,170,10"
STORED_YEAR = """period,subperiod,level,hours,bus,demand_mw
    1,all,low,12,b,50\n1,all,high,12,b,170\n2,all,all,24,b,60"""


@pytest.fixture(scope="module")
def honest():
    """Each kind of result, with the call that audits it."""
    year, day = make_case(**TWO_FIRMS), make_case(**DAY)
    levels, hours = tanteo.solve_equilibrium(year, 5, [0.1]), tanteo.solve_equilibrium(day)
    pool, markup = tanteo.commit(day), np.zeros(day.max_mw.shape)

    def priced(rule, commitment=pool):
        result = tanteo.price(day, rule, commitment=commitment, prices_only=commitment is None)
        market = Lagrangian(day, markup, Solver(tanteo.SolverSettings("open")))
        plans = [vars(market.best_responses(all_prices(result)))]
        return day, result, lambda c, r: audit_pricing(c, commitment, r, plans, pool)

    def relaxed(case, found):
        return case, found.relaxed, lambda c, r: audit_relaxed(c, r, found.relaxed.theta.values)

    def as_audited(found):
        return None, found.result, lambda _, r: found.audit(r)

    stored = [make_case(**STORES, demand=demand) for demand in (STORED_DAY, STORED_YEAR)]
    by_hour, planned = map(tanteo.solve_equilibrium, stored)
    return {
        "stored day": relaxed(stored[0], by_hour),
        "plan": relaxed(stored[1], planned),
        "followed": (
            stored[1],
            planned.discrete,
            lambda c, r: audit_settled(c, planned.relaxed, r),
        ),
        "relaxed": relaxed(year, levels),
        "relaxed day": relaxed(day, hours),
        "discrete": (year, levels.discrete, lambda c, r: audit_settled(c, levels.relaxed, r)),
        "auxiliary": (
            year,
            levels.auxiliary[0.1],
            lambda c, r: audit_settled(c, levels.relaxed, r),
        ),
        "discrete day": (day, hours.discrete, lambda c, r: audit_settled(c, hours.relaxed, r)),
        "commitment": (day, pool, audit_commitment),
        **{rule: priced(rule) for rule in ("restricted", "oneill", "convex-hull")},
        **{f"{rule} alone": priced(rule, None) for rule in WITHOUT_COMMITMENT},
        "roll": as_audited(last_audit(KINDS["roll"][0], lambda: tanteo.roll(day, "restricted"))),
        "exchange": as_audited(last_audit(KINDS["exchange"][0], lambda: tanteo.exchange(day))),
        "bids": as_audited(finished("bid")),
    }


def add(name, by, *at):
    """To one value of a result, by default the first."""

    def fault(case, result):
        tampered = result.copy(deep=True)
        tampered[name].values[at or (0,) * tampered[name].ndim] += by
        return case, tampered

    return fault


def times(name, factor):
    return lambda case, result: (case, result.assign({name: result[name] * factor}))


def given(name, value):
    """A limit or a cost that the result was not solved for."""
    return lambda case, result: (case.replace(**{name: np.full(case[name].shape, value)}), result)


def worse_bids(case, result):
    """A search that found no bids at all, and reported that faithfully."""
    nothing = {name: result[name] * np.nan for name in ("bids", "ties", "bids_if_independent")}
    profits = ("expected_profit", "best_expected_profit", "loss_from_ignoring_correlation")
    return case, result.assign(nothing | dict.fromkeys(profits, 0.0))


FAULTS = [
    ("discrete", add("output_mw", -1), "balance, bus system, step 1, working, peak"),
    ("discrete", add("output_mw", 1), "capacity, unit C"),
    ("discrete", add("output_mw", -200), "minimum load, unit C"),
    ("discrete", add("on", -0.5), "integrality, unit C"),
    ("discrete", add("on", 1), "state, unit C"),
    ("discrete", add("on", -1), "one state a stage, unit C"),
    ("discrete", add("start", 1), "stop, unit C"),
    ("discrete", add("start", -1), "start, unit C"),
    ("discrete", add("pump_mw", 1), "pumping"),
    ("discrete", add("pump_mw", -1), "sign"),
    ("discrete", add("reserve_mw", 1), "reserve balance"),
    ("discrete", add("demand_mw", 1), "demand, bus"),
    ("discrete", add("unit_cost", 100), "cost, unit C"),
    ("discrete", add("switching_cost", 100), "switching cost, unit C"),
    ("discrete", add("firm_cost", 100), "firm cost, firm A"),
    ("discrete", add("firm_mw", 1), "firm output"),
    ("discrete", add("cost", 1000), "total cost"),
    ("discrete", add("objective", 1000), "objective"),
    ("auxiliary", add("objective", 1000), "objective"),
    ("discrete", times("bound", 2), "bound"),
    ("discrete", add("gap", 0.01), "gap"),
    ("discrete", given("inflow_mwh", 29_000.0), "water, unit H, step 2"),
    ("auxiliary", add("unit_additional_revenue", 1), "additional revenue, unit C"),
    ("auxiliary", add("firm_additional_revenue", 1), "units and firms add up"),
    ("auxiliary", add("additional_revenue", 1), "total additional revenue"),
    ("auxiliary", times("unit_cost", 0.5), "additional revenue is owed"),
    ("auxiliary", add("unit_revenue", 100), "revenue, unit C"),
    ("auxiliary", add("total_price", 0.001), "demand pays it"),
    ("auxiliary", add("deviation_mwh", 1), "deviation, firm A"),
    ("auxiliary", add("deviation_std_mwh", 1), "deviation statistics"),
    ("auxiliary", add("price_increase_pct", 0.001), "percentages"),
    ("auxiliary", add("cost_increase_pct", np.nan), "percentages"),
    ("discrete day", add("demand_mw", 1, 1, 1), "demand as cleared"),
    ("discrete day", add("reserve_bought_mw", -1), "reserve as cleared"),
    ("relaxed", add("price", 0.5), "equilibrium: best profit alone"),
    ("relaxed", times("step_water_value", 1.1), "equilibrium: best profit alone, unit H"),
    ("relaxed", add("markup", 0.1), "markup"),
    ("relaxed", add("marginal_cost", 0.1), "marginal cost"),
    ("relaxed day", add("price", 1, 1, 1), "equilibrium: demand"),
    ("relaxed day", add("reserve_price", 5), "equilibrium: reserve bought"),
    ("relaxed day", given("limit_mw", 70.0), "equilibrium: flows"),
    ("commitment", given("min_up_hours", 2.0), "minimum up time, unit dear, step 3"),
    ("commitment", given("min_down_hours", 2.0), "minimum down time, unit dear, step 4"),
    ("commitment", given("must_run", True), "must be on, unit dear"),
    ("commitment", given("availability", 0.0), "must be off"),
    ("commitment", given("ramp_up_mw", 10.0), "ramp up, unit cheap"),
    ("commitment", given("shutdown_ramp_mw", 40.0), "ramp down, unit dear, step 3"),
    ("commitment", given("shutdown_headroom_mw", 40.0), "headroom before a stop, unit dear"),
    ("commitment", given("inflow_mwh", 0.0), "reserve limit, unit water"),
    ("commitment", given("reserve_block_mw", 5.0), "reserve curve"),
    ("commitment", given("limit_mw", 50.0), "line limit, line north"),
    ("commitment", given("reactance", 1.0), "power flow"),
    ("commitment", given("resistance", 0.01), "losses"),
    ("commitment", add("loss_mw", 1), "lossless line"),
    ("stored day", add("level_mwh", 1), "level balance, unit cell"),
    ("stored day", add("level_mwh", -1), "spill, unit cell"),
    ("stored day", given("final_mwh", 200.0), "least level, unit cell, step 2"),
    ("stored day", given("max_level_mwh", 15.0), "most level"),
    ("stored day", add("reserve_mw", 25), "reserve in store, unit cell"),
    ("stored day", times("step_water_value", 1.2), "equilibrium: best profit alone"),
    ("stored day", given("link_mw", 50.0), "link limit, line link"),
    ("stored day", add("unit_emissions_t", 1), "emissions, unit cell"),
    ("stored day", add("emissions_t", 1), "total emissions"),
    ("stored day", given("carbon_price", 1.0), "cost, unit"),
    ("plan", times("level_mwh", 0.9), "spill, unit lake"),
    ("plan", given("storage_mwh", 10.0), "daily cycle, unit cell"),
    ("plan", given("run_of_river", 1.0), "minimum load, unit lake"),
    ("plan", add("water_value", 1), "water value, unit cell"),
    ("plan", add("theta", 1), "price takers"),
    ("followed", times("level_mwh", 0.99), "levels as planned"),
    ("restricted", add("price", np.nan), "price, bus a"),
    ("restricted", add("reserve_price", -9), "reserve price"),
    ("restricted", add("profit", 1), "profit, unit cheap"),
    ("restricted", add("make_whole", 1), "make-whole"),
    ("restricted", add("uplift", 1), "uplift, unit cheap"),
    ("oneill", add("net_profit", 1), "net profit"),
    ("oneill", add("side_payment", 1), "side payment"),
    ("restricted", add("firm_profit", 1), "firm totals"),
    ("restricted", add("congestion_rent", 1), "congestion rent"),
    ("restricted", add("network_uplift", 1), "network uplift"),
    ("restricted", add("demand_uplift", 1), "buyers' uplift"),
    ("restricted", add("lagrangian", 1), "lagrangian"),
    ("restricted", add("total_uplift", 1), "uplift is the duality gap"),
    ("restricted", add("demand_pays", 1), "payments add up"),
    ("restricted", given("inflow_mwh", 30.0), "no schedule earns more"),
    ("restricted", given("variable_cost", 1.0), "best schedule alone"),
    ("convex-hull", add("objective", -1), "hull value"),
    ("convex-hull", add("upper_bound", -1), "hull bounds"),
    ("convex-hull alone", times("price", 1.01), "hull value"),
    ("relaxed alone", times("price", 1.01), "prices give the objective"),
    ("dispatchable alone", times("price", 1.01), "prices give the objective"),
    ("roll", add("output_mw", 1), "balance"),
    ("roll", add("day_ahead_revenue", 1), "day-ahead revenue"),
    ("roll", add("real_time_revenue", 1), "real-time revenue"),
    ("roll", add("profit", 1), "settled profit"),
    ("roll", times("uplift", 0), "real-time uplift"),
    ("exchange", add("profit", 1), "exchange profit"),
    ("exchange", times("price", 3), "equilibrium: best profit alone"),
    ("exchange", times("objective", 0.5), "the pool is cheapest"),
    ("exchange", add("efficiency_loss", 1), "loss of efficiency"),
    (
        "exchange",
        lambda c, r: (c, r.assign(price=r.price * 0, period_is_stable=r.period_is_stable | True)),
        "no loss when stable",
    ),
    ("bids", add("probability", 0.1), "probabilities"),
    ("bids", add("expected_profit", 1), "expected profit"),
    ("bids", add("ties", 100), "ties"),
    ("bids", add("expected_profit_at_cost", -1), "profit at cost"),
    ("bids", add("loss_from_ignoring_correlation", 1), "loss from independence"),
    ("bids", worse_bids, "no bids earn more"),
]


def test_each_honest_result_passes_and_records_its_residual(honest):
    for kind, (case, result, audit) in honest.items():
        assert 0 <= audit(case, result).attrs["audit_residual"] < 1e-7, kind


@pytest.mark.parametrize(
    ("kind", "fault", "check"), FAULTS, ids=[f"{k}: {c}" for k, _, c in FAULTS]
)
def test_the_fault_is_caught(honest, kind, fault, check):
    case, result, audit = honest[kind]
    with pytest.raises(AuditError, match=f"\n  {check}"):
        audit(*fault(case, result))


def audit_sources():
    for path in (REPOSITORY / "model/tanteo/audit").glob("*.py"):
        yield from ast.walk(ast.parse(path.read_text(encoding="utf-8")))


def test_every_check_has_a_fault():
    calls = [node for node in audit_sources() if isinstance(node, ast.Call)]
    checks = {
        call.args[0].value
        for call in calls
        if ast.unparse(call.func) in ("audit.equal", "audit.at_most", "audit.same")
        and isinstance(call.args[0], ast.Constant)
    }
    assert len(checks) > 60
    files = (REPOSITORY / "tests/audit").glob("test_*_faults.py")  # a method may have its own
    faults = [fault for path in files for fault in import_module(f"tests.audit.{path.stem}").FAULTS]
    assert checks - {check.split(",")[0] for *_, check in faults} == set()


def test_the_audit_uses_nothing_that_the_methods_derive_from_a_case():
    derived = {"is_always_on", "has_ramps", "has_reserve", "max_mw", "min_mw", "cold_start_cost"}
    assert not derived & {node.attr for node in audit_sources() if isinstance(node, ast.Attribute)}


# Faults in the methods themselves, whose results are then consistent with them throughout.


def test_a_best_response_that_returns_the_dispatch_is_caught(monkeypatch):
    case = make_case(**TWO_UNITS)
    pool = tanteo.commit(case)

    def obedient(_, earns, must_run=False):
        earned = (earns.output * pool.output_mw - pool.unit_cost).sum("step").values
        return Responses(
            earned, *(pool[n].values for n in ("on", "output_mw", "pump_mw", "reserve_mw"))
        )

    monkeypatch.setattr(Responder, "best_responses", obedient)
    with pytest.raises(AuditError, match="no schedule earns more, unit G2"):
        tanteo.price(case, "restricted", commitment=pool)


@pytest.mark.parametrize("rule", ["restricted", "oneill", "relaxed", "dispatchable"])
@pytest.mark.parametrize("tables", [TWO_FIRMS, DAY], ids=["levels", "day"])
def test_prices_multiplied_by_three_are_caught(monkeypatch, rule, tables):
    case = make_case(**tables)
    pool = tanteo.commit(case)
    monkeypatch.setattr(duals, "Quote", lambda prices, *rest: Quote(3 * prices, *rest))
    with pytest.raises(AuditError, match="best profit alone|prices give the objective"):
        tanteo.price(case, rule, commitment=pool)


def test_a_wrong_is_always_on_is_caught(monkeypatch):
    monkeypatch.setattr(Case, "is_always_on", property(lambda case: case["capacity_mw"] > 0))
    with pytest.raises(AuditError, match="best profit alone, unit G2"):
        tanteo.solve_equilibrium(make_case(**TWO_UNITS))
    with pytest.raises(AuditError, match="unit G2"):
        tanteo.price(make_case(**TWO_UNITS), "restricted")


def test_a_formulation_whose_ramps_are_a_little_tight_is_caught(monkeypatch):
    case = make_case(
        units="unit,capacity_mw,variable_cost,ramp_up_mw,initial_mw\nslow,100,10,20,30\nx,99,30,,",
        demand="time,demand_mw\n1,90\n2,90",
    )
    monkeypatch.setattr("tanteo.formulation.ramps.ramp_limits", lambda c: [19 + c.max_mw * 0] * 2)
    with pytest.raises(AuditError, match="best profit alone, unit slow"):
        tanteo.solve_equilibrium(case)
