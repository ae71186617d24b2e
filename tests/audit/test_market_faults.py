"""Faults in borders, offers and dates of service, each caught with its unit and its step."""

from functools import cache

import numpy as np
import pytest

import tanteo
from tanteo import AuditError
from tanteo.audit.costs import energy_cost
from tanteo.audit.dispatch import audit_dispatch
from tanteo.audit.equilibrium import audit_relaxed
from tanteo.audit.findings import Audit
from tanteo.audit.offers import Offers, unit_markups
from tanteo.audit.optimality import check_outputs_optimal, unit_prices
from tanteo.audit.parties import best_alone, free
from tanteo.market.schedule import with_totals
from tanteo.methods.equilibrium.relaxed import solve_relaxed
from tanteo.system.costs import hourly_cost
from tanteo.system.offers import with_offers
from tanteo.system.scaling import with_added_cost
from tests.audit.finished import equilibrium, finished
from tests.support.cases import make_case, random_trade, write_case
from tests.support.seeds import seeds
from tests.support.trees import OPEN

# Gas costs 40, which is the reference cost, and so offers Q MW at 20 + 0.2 Q. North is at its
# import limit on the first day and at its export limit on the last. On the second, when only gas
# is in service, it asks 34 + 0.1 x and sells 20 MW at 36.
DAYS = ["2027-03-01", "2027-03-02", "2027-03-03"]
DATES = "in_service_from,in_service_until"
TABLES = {
    "units": f"""
        unit,firm,technology,capacity_mw,fuel,efficiency,{DATES}
        cycle,A,gas,200,gas,0.5,,
        old plant,B,wind,10,,,,2027-03-01\nnew plant,B,wind,10,,,2027-03-03,""",
    "hydro": f"""
        unit,firm,capacity_mw,storage_mwh,initial_mwh,final_mwh,{DATES}
        old lake,B,10,120,120,0,,2027-03-01\nnew lake,B,10,120,120,0,2027-03-03,""",
    "storage": f"""
        unit,firm,capacity_mw,storage_mwh,efficiency,{DATES}
        old cell,B,10,20,0.8,,2027-03-01\nnew cell,B,10,20,0.8,2027-03-03,""",
    "fuel_prices": "fuel,price\ngas,20",
    "offers": "technology,share,markup\ngas,0,-0.5\ngas,1,0.5",
    "borders": "border,import_mw,export_mw,slope\nNorth,50,30,100",
    "border_prices": "time,North\n" + "\n".join(map("{},{}".format, DAYS, (10, 34, 90))),
    "demand": "time,demand_mw\n" + "\n".join(f"{day},100" for day in DAYS),
}


def relaxed(case, solver):
    return solve_relaxed(case, 0, solver)


MODELS = {
    "dispatch": (tanteo.dispatch, audit_dispatch),
    "relaxed": (relaxed, audit_relaxed),
}


@cache
def market():
    return make_case(**TABLES)


@cache
def solved(model):
    return MODELS[model][0](market(), solver=OPEN)


def moved(step, **by_unit):
    def fault(result):
        for unit, mw in by_unit.items():
            result["output_mw"].values[market().names("unit").index(unit), step] += mw

    return fault


def integral(result):
    gas = result["output_mw"].sel(unit="cycle").values
    return 24 * (0.1 * gas**2 - 20 * gas).sum()


def with_costs(move):
    """Costs, totals and the objective follow, so that only the price can tell."""

    def fault(result):
        move(result)
        arrays = {name: values.values for name, values in result.items()}
        gross = arrays["output_mw"] + arrays["pump_mw"]
        arrays["unit_cost"] = 24 * hourly_cost(market(), arrays["on"], gross)
        arrays = with_totals(market(), arrays)
        arrays["objective"] = arrays["bound"] = arrays["cost"] + integral(result)
        for name, values in arrays.items():
            result[name].values = values

    return fault


def priced_at_cost(result):
    result["price"].values[:, 1] = result["marginal_cost"].values[:, 1] = 40


def without_the_integral(result):
    result["objective"].values = result["bound"].values = result["cost"].values


def at(unit, step):
    return f"unit {unit}, step {DAYS[step]}"


IN_BOTH = [
    (with_costs(moved(0, North=1, cycle=-1)), f"capacity, {at('North', 0)}"),
    (with_costs(moved(2, North=-1, cycle=1)), f"minimum load, {at('North', 2)}"),
    (moved(1, North=5, cycle=-5), f"cost, {at('North', 1)}"),
    (without_the_integral, "objective"),
]
WRONG_FLOWS = [
    (
        model,
        with_costs(moved(step, North=mw, cycle=-mw)),
        f"equilibrium: best flow, border North, step {DAYS[step]}",
    )
    for model in MODELS
    for step, mw in ((0, -1), (1, 1), (1, -1), (2, 1))
]
FAULTS = [
    *((model, *fault) for model in MODELS for fault in IN_BOTH),
    *WRONG_FLOWS,
    ("dispatch", priced_at_cost, f"equilibrium: best profit alone, {at('cycle', 1)}"),
    ("relaxed", priced_at_cost, f"equilibrium: best output in a step, {at('cycle', 1)}"),
    *(
        (model, moved(1, cycle=-1, **{unit: 1}), f"out of service, {at(unit, 1)}")
        for model in MODELS
        for unit in (
            f"{age} {kind}" for age in ("old", "new") for kind in ("plant", "lake", "cell")
        )
    ),
]


def failures(model, fault, case=None):
    fault(result := solved(model).copy(deep=True))
    with pytest.raises(AuditError) as error:
        MODELS[model][1](case or market(), result, result["theta"].values)
    return str(error.value)


@pytest.mark.parametrize("model", MODELS)
def test_the_true_result_is_the_one_known_by_hand(model):
    result = solved(model)
    assert result["price"].values[0] == pytest.approx([27, 36, 43])
    assert result["output_mw"].sel(unit="North").values == pytest.approx([50, 20, -30])
    assert float(result["objective"] - result["cost"]) == pytest.approx(integral(result))


@pytest.mark.parametrize(("model", "fault", "check"), FAULTS, ids=[c for *_, c in FAULTS])
def test_the_fault_is_caught(model, fault, check):
    # With every unit available, only `in_service` says that one is not there.
    case = market().replace(availability=np.ones(market()["availability"].shape))
    assert f"\n  {check}" in failures(model, fault, case if "service" in check else None)


@pytest.mark.parametrize(("model", "fault", "check"), WRONG_FLOWS)
def test_a_wrong_flow_is_feasible_and_adds_up(model, fault, check):
    assert all(line.startswith("equilibrium") for line in failures(model, fault).split("\n  ")[1:])


@pytest.mark.parametrize("model", MODELS)
def test_a_model_that_leaves_the_offers_out_is_caught(model):
    solve, audit = MODELS[model]
    result = solve(with_offers(market(), {}), solver=OPEN)
    with pytest.raises(AuditError, match="equilibrium: best .*, unit cycle, step 2027"):
        audit(market(), result, result["theta"].values)


def test_the_area_under_a_curve_with_flat_ends():
    # The markup is -1 up to a share of 0.2, rises to 1 at 0.6, and stays there. The areas up to
    # -0.1, 0.4 and 1 are 0.1, -0.3 and 0.2, and R times the capacity is 8000.
    case = with_offers(market(), {"gas": {0.2: -1, 0.6: 1}})
    output = np.outer(case["unit"] == "cycle", [-20, 80, 200])
    offers = Offers(Audit(case, {"output_mw": output}, "relaxed"))
    assert offers.markup[0] == pytest.approx([-40, 0, 40])
    assert offers.integral[0] == pytest.approx([800, -2400, 1600])


@pytest.mark.parametrize(
    "units",
    [
        # Fuel at 20 makes costs of 40 and 80. The second unit enters on the second day.
        "fuel,efficiency\na,gas,100,,gas,0.5\nb,gas,300,2027-03-02,gas,0.25\nc,wind,50,,,",
        "variable_cost\na,gas,100,,40\nb,gas,300,2027-03-02,80\nc,wind,50,,0",
    ],
)
def test_the_reference_cost_is_of_capacity_in_service_before_any_added_cost(units):
    case = make_case(
        units=f"unit,technology,capacity_mw,in_service_from,{units}",
        offers="technology,share,markup\ngas,0,1",
        **{name: TABLES[name] for name in ("fuel_prices", "borders", "border_prices", "demand")},
    )
    case = with_added_cost(case.with_voll(900), {"gas": 7, "wind": 3})
    offers = Offers(Audit(case, {"output_mw": case.max_mw}, "relaxed"))
    assert offers.markup[0] == pytest.approx([40, 70, 70])


@pytest.mark.parametrize("model", MODELS)
def test_a_price_that_disagrees_with_a_reservoirs_offer(model):
    solve, audit = MODELS[model]
    case = make_case(
        **{name: TABLES[name] for name in ("units", "fuel_prices", "demand")},
        hydro="unit,capacity_mw,storage_mwh,initial_mwh,final_mwh\nlake,40,1500,1500,0",
    )
    result = solve(with_offers(case, {"hydro": {0: 0, 1: 0.5}}), solver=OPEN)
    with pytest.raises(AuditError, match="equilibrium: best .*, unit lake, step 2027"):
        audit(with_offers(case, {"hydro": {0: 0, 1: 0.6}}), result, result["theta"].values)


@pytest.mark.parametrize("seed", seeds(30))
def test_no_step_of_a_true_relaxed_model_is_blamed(seed):
    """That check runs only once another has failed, and must not then point the wrong way."""
    case = random_trade(seed, chronological=seed % 4 < 2, reserve=True)
    audit = Audit(case, relaxed(case, OPEN), "relaxed")
    markup = unit_markups(audit, Offers(audit))
    check_outputs_optimal(audit, unit_prices(audit, energy_cost(audit.case), markup))
    assert audit.failures == []


# Faults in the other methods.


@pytest.mark.parametrize(
    ("module", "check"),
    [
        ("discrete", "discrete result .*\n  objective"),
        ("auxiliary", "auxiliary result .*\n  objective"),
        ("settlement", "additional revenue, unit dear, step"),
    ],
)
def test_a_schedule_that_leaves_the_day_ahead_offers_out(monkeypatch, module, check):
    where = f"tanteo.methods.equilibrium.{module}.offer_markups"
    monkeypatch.setattr(where, lambda case, output_mw: 0 * output_mw)
    with pytest.raises(AuditError, match=check):
        equilibrium()


def test_a_borders_best_response_is_the_one_known_by_hand():
    # At 36 it imports 50 MW on the first day and 20 on the second, and exports 30 on the last.
    by_hour = (26 * 50 - 0.05 * 50**2) + (2 * 20 - 0.05 * 20**2) + (54 * 30 - 0.05 * 30**2)
    prices = {"price": np.full((1, 3), 36.0), "reserve_price": np.zeros(3)}
    markup = np.zeros(market()["availability"].shape)
    for is_binary in (True, False):
        best = best_alone(Audit(market(), prices, "rule"), markup, free(market(), is_binary))
        assert best[market().names("unit").index("North")] == pytest.approx(24 * by_hour)


@pytest.mark.parametrize("kind", ["pricing convex-hull", "roll"])
def test_a_wrong_uplift_for_a_border(kind):
    result = finished(kind).result.copy(deep=True)
    result["uplift"].loc["abroad"] += 1
    with pytest.raises(AuditError, match="uplift, unit abroad"):
        finished(kind).audit(result)


@pytest.mark.parametrize("kind", ["discrete", "auxiliary", "roll", "exchange", "simulate"])
@pytest.mark.parametrize(
    ("unit", "mw", "check"),
    [("store", 1, "out of service"), ("abroad", 9, "capacity"), ("abroad", -7, "minimum load")],
)
def test_every_schedule_keeps_to_dates_and_to_a_borders_limits(kind, unit, mw, check):
    result = finished(kind).result.copy(deep=True)
    result["output_mw"].loc[unit][0] = mw
    with pytest.raises(AuditError, match=f"{check}, unit {unit}, step 1"):
        finished(kind).audit(result)


def test_profit_per_mw_on_a_tree_counts_capacity_in_service():
    # The store's 4 MW are there for one period of two, and a border has no capacity.
    result = finished("pricing on a tree").result
    per_mw = result["profit_per_mw"].to_series()
    assert per_mw["storage"] == pytest.approx(result["net_profit"].sel(unit="store").item() / 2)
    assert np.isnan(per_mw["abroad"])


def test_a_tree_that_scales_availability_passes_with_forced_outages_and_a_border(tmp_path):
    units = "unit,technology,capacity_mw,variable_cost,availability,forced_outage_rate"
    case = make_case(
        units=f"{units}\nmill,wind,100,0,0.8,0.1\ncycle,gas,200,40,1,0",
        demand="period,subperiod,level,hours,demand_mw\n1,all,all,1,100\n2,all,all,1,100",
        borders="border,import_mw,export_mw\nNorth,50,30",
        border_prices="border,price\nNorth,90",
    )
    tree = "period,outcome,probability,wind_availability,North_availability\n2,gale,1,2,0.5"
    grown = tanteo.stochastic(case, write_case(tmp_path, tree=tree) / "tree.csv", solver=OPEN)
    output = grown["relaxed"]["output_mw"].sel(unit=["mill", "North"])
    assert output.values == pytest.approx(np.array([[72, 90], [-30, -15]]))
