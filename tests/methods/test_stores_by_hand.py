"""Stores that burn energy, hold reserve or are cyclic, in cases small enough to check by hand."""

import numpy as np
import pytest
from pytest import approx

import tanteo
from tanteo import AuditError, InputError
from tanteo.audit.equilibrium import audit_relaxed
from tests.support.cases import make_case, write_case

TWO_HOURS = "time,demand_mw,reserve_mw\n2030-05-06 00:00,{}\n2030-05-06 01:00,{}"
TWO_PERIODS = "period,subperiod,level,hours,demand_mw,reserve_mw\n1,all,all,1,{}\n2,all,all,1,{}"
TIMELINES = pytest.mark.parametrize("steps", [TWO_HOURS, TWO_PERIODS], ids=["hours", "levels"])
METHODS = {
    "relaxed": lambda case: tanteo.solve_equilibrium(case).relaxed,
    "auxiliary": lambda case: tanteo.solve_equilibrium(case, 0, [0.1]).auxiliary[0.1],
    "commit": tanteo.commit,
    "exchange": tanteo.exchange,
}
CALM = ("50,0", "50,0")
WIND = "unit,capacity_mw,variable_cost\nWind,200,-20"
FULL_CELL = "unit,capacity_mw,storage_mwh,efficiency,initial_mwh\nCell,40,10,0.5,10"


def outcomes(folder):
    table = "period,outcome,probability,demand\n2,low,0.5,1\n2,high,0.5,1.01"
    return write_case(folder, tree=table) / "tree.csv"


@pytest.mark.parametrize("method", METHODS)
def test_a_battery_that_burns_energy_is_named_with_its_loss(method, caplog):
    # Full from first to last, it takes 40 MW and gives 20 in each of two hours.
    case = make_case(units=WIND, storage=FULL_CELL, demand=TWO_HOURS.format(*CALM))
    result = METHODS[method](case)
    assert result.cost == approx(-20 * 140)
    for said in (result.attrs["warnings"], caplog.text):
        assert "at once" in said and "first at 2030-05-06 00:00: Cell loses 40 MWh" in said


def test_windows_give_the_loss_of_the_whole_run_once():
    # It takes 40 MW and gives 20 in each hour. The hydro unit brings in a plan on load levels.
    storage = "unit,capacity_mw,charge_mw,storage_mwh,efficiency,initial_mwh\nCell,20,40,10,0.5,10"
    hydro = "unit,capacity_mw\nDry,1"
    case = make_case(units=WIND, storage=storage, hydro=hydro, demand=TWO_HOURS.format(*CALM))
    [said] = tanteo.simulate(case, window_hours=1).attrs["warnings"].splitlines()
    assert "Cell loses 40 MWh" in said


def test_a_loss_that_arises_only_in_real_time_is_named(tmp_path):
    case = make_case(units=WIND, storage=FULL_CELL, demand=TWO_HOURS.format("200,0", "200,0"))
    demand = "time,demand_mw\n2030-05-06 00:00,200\n2030-05-06 01:00,50"
    actual = write_case(tmp_path, actual=demand) / "actual.csv"
    [said] = tanteo.roll(case, "restricted", actual).attrs["warnings"].splitlines()
    assert "first at 2030-05-06 01:00: Cell loses 20 MWh" in said


@TIMELINES
@pytest.mark.parametrize(("initial_mwh", "lost_mwh"), [(100, 80), (90, 60), (60, 0)])
def test_a_pump_that_spills_what_it_takes_is_named(steps, initial_mwh, lost_mwh):
    # It takes 80 MWh, which would raise its level by 40.
    hydro = "unit,capacity_mw,pump_mw,efficiency,storage_mwh,initial_mwh\nTarn,10,40,0.5,100,"
    case = make_case(units=WIND, hydro=hydro + str(initial_mwh), demand=steps.format(*CALM))
    said = tanteo.commit(case).attrs["warnings"]
    assert f"Tarn loses {lost_mwh} MWh" in said if lost_mwh else not said


def test_on_a_tree_the_loss_is_the_expected_one(tmp_path):
    # On load levels it takes 40 MW in each of two periods, and gives nothing back.
    case = make_case(units=WIND, storage=FULL_CELL, demand=TWO_PERIODS.format(*CALM))
    said = tanteo.stochastic(case, outcomes(tmp_path))["relaxed"].attrs["warnings"]
    assert "Cell loses 80 MWh in that way, on average" in said


def test_a_battery_that_takes_turns_is_not_named():
    units = "unit,capacity_mw,variable_cost\nWind,100,0\nGas,100,50"
    storage = "unit,capacity_mw,storage_mwh,efficiency\nCell,40,10,0.5"
    result = tanteo.commit(
        make_case(units=units, storage=storage, demand=TWO_HOURS.format("50,0", "150,0"))
    )
    assert result.output_mw.sel(unit="Cell").values == approx([-20, 10])
    assert not result.attrs["warnings"]


def with_pump(steps, storage_mwh=100, initial_mwh=0):
    return make_case(
        units="unit,capacity_mw,min_mw,variable_cost,no_load_cost\n"
        "Coal,100,,10,\nPeaker,50,10,50,200",
        hydro="unit,capacity_mw,pump_mw,efficiency,storage_mwh,initial_mwh\n"
        f"Tarn,50,50,0.8,{storage_mwh},{initial_mwh}",
        demand=steps.format("100,30", "100,30"),
    )


@TIMELINES
@pytest.mark.parametrize(
    ("store", "cost"),
    # Empty, it leaves the reserve to Peaker: 90 MWh at 10, 10 at 50 and 200 of no-load an hour.
    [((100, 0), 3200), ((100, 30), 2000), (("", ""), 2000)],
    ids=["empty", "with water", "not tracked"],
)
def test_a_pump_holds_the_reserve_that_its_reservoir_could_give(steps, store, cost):
    case = with_pump(steps, *store)
    assert tanteo.commit(case).cost == approx(cost)
    hull = tanteo.price(case, "convex-hull")
    assert hull.uplift.sel(unit="Tarn") == approx(0, abs=1e-4)


def test_an_empty_pump_holds_no_reserve_in_windows_or_on_a_tree(tmp_path):
    hourly = tanteo.simulate(with_pump(TWO_HOURS), window_hours=1, lookahead_hours=1)
    assert hourly.cost == approx(3200)
    tree = tanteo.stochastic(with_pump(TWO_PERIODS), outcomes(tmp_path), penalties=[0])
    assert tree["discrete"]["reserve_mw"].sel(unit="Tarn").values == approx(0)


@TIMELINES
def test_the_audit_refuses_reserve_from_an_empty_pump(steps):
    untracked = tanteo.solve_equilibrium(with_pump(steps, "", "")).relaxed
    with pytest.raises(AuditError, match="reserve (in store|limit), unit Tarn"):
        audit_relaxed(
            with_pump(steps), untracked.assign(level_mwh=untracked.level_mwh.fillna(0)), 0
        )


def with_dam(steps, inflow_mwh):
    """The water comes in the second step, and is needed in the first."""
    key = "time" if steps == TWO_HOURS else "period"
    second = "2030-05-06 01:00" if steps == TWO_HOURS else "2"
    return make_case(
        units="unit,capacity_mw,variable_cost\nCoal,100,10\nGas,200,50",
        hydro="unit,capacity_mw,storage_mwh,cyclic\nDam,50,80,yes",
        inflows=f"unit,{key},energy_mwh\nDam,{second},{inflow_mwh}",
        demand=steps.format("160,0", "60,0"),
    )


# With 36 MWh, Coal makes 160 and Gas 24. With 300 the dam runs flat out, and spills when full.
CYCLES = pytest.mark.parametrize(
    ("inflow_mwh", "cost", "levels"), [(36, 2800, [0, 36]), (300, 1600, [30, 80])]
)


@TIMELINES
@CYCLES
@pytest.mark.parametrize("method", METHODS)
def test_a_cyclic_dam_uses_late_water_early(steps, inflow_mwh, cost, levels, method):
    result = METHODS[method](with_dam(steps, inflow_mwh))
    assert result.cost == approx(cost)
    assert result.level_mwh.sel(unit="Dam").values == approx(levels, abs=1e-5)


@TIMELINES
@CYCLES
def test_the_hull_of_a_cyclic_dam_has_its_cost(steps, inflow_mwh, cost, levels):
    hull = tanteo.price(with_dam(steps, inflow_mwh), "convex-hull")
    assert (hull.objective, hull.total_uplift) == (approx(cost), approx(0, abs=1e-3))


@CYCLES
def test_a_cyclic_dam_is_rolled_reduced_and_run_in_windows(inflow_mwh, cost, levels):
    case = with_dam(TWO_HOURS, inflow_mwh)
    assert tanteo.roll(case, "conditional-dual").cost == approx(cost)
    assert tanteo.commit(tanteo.reduce(case, 2)).cost == approx(cost)
    for window_hours in (1, 2):
        run = tanteo.simulate(case, window_hours=window_hours, lookahead_hours=0)
        assert run.cost == approx(cost)


@TIMELINES
def test_the_audit_refuses_a_cycle_that_does_not_close(steps):
    case = with_dam(steps, 36)
    relaxed = tanteo.solve_equilibrium(case).relaxed
    with pytest.raises(AuditError, match="level balance, unit Dam"):
        audit_relaxed(case, relaxed.assign(level_mwh=relaxed.level_mwh - np.array([0, 10])), 0)


def test_a_tree_refuses_a_cyclic_dam_by_name(tmp_path):
    with pytest.raises(InputError, match="Dam is cyclic"):
        tanteo.stochastic(with_dam(TWO_PERIODS, 36), outcomes(tmp_path))


def test_levels_that_a_cyclic_dam_ignores_are_named(caplog):
    hydro = "unit,capacity_mw,storage_mwh,initial_mwh,cyclic\nDam,50,80,5,yes\nWeir,5,,,yes"
    make_case(units=WIND, hydro=hydro, demand=TWO_HOURS.format(*CALM))
    assert "ignoring the initial_mwh of Dam" in caplog.text
    assert "ignoring the cyclic of Weir" in caplog.text
