"""Rolling prices: by hand, and on seeded random days. Every result is also audited."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tanteo import InfeasibleError, InputError, SolverSettings, price, read_case, roll
from tanteo.market.lagrangian import Lagrangian
from tanteo.results.rule_names import REAL_TIME_MODELS
from tanteo.solvers.solver import Solver
from tests.support.cases import REPOSITORY, TWO_FIRMS, make_case, random_tables, write_case
from tests.support.commands import tanteo, tanteo_json
from tests.support.seeds import seeds

EXACT = SolverSettings("open", gap=1e-9)
EXAMPLE = REPOSITORY / "config/examples/real-time"
HIGH, LOW = EXAMPLE / "actual/high.csv", EXAMPLE / "actual/low.csv"
CONDITIONAL = REAL_TIME_MODELS[1:]
SLOW_AND_DEAR = """
    unit,capacity_mw,variable_cost,ramp_up_mw,ramp_down_mw,initial_hours,initial_mw,must_run
    slow,200,10,30,30,5,100,yes
    dear,50,70,,,5,0,"""


def hourly(*demand_mw):
    return pd.DataFrame({"time": range(1, len(demand_mw) + 1), "demand_mw": demand_mw})


@pytest.fixture
def actual(tmp_path):
    return lambda table: write_case(tmp_path, actual=table) / "actual.csv"


@pytest.mark.parametrize(
    ("model", "expected"),
    [("restricted", [10, 10]), ("conditional-dual", [40, 10]), ("conditional-clearing", [40, 40])],
)
def test_after_a_surprise_the_conditional_models_part(model, expected, solver):
    # The hull starts 80% of B, and its first price pays for that. For 90 MW, the dual model lets B
    # have started whole at that price. The clearing model must start a further tenth of it now.
    result = roll(read_case(EXAMPLE), model, HIGH, solver=solver)
    assert result.price.values[0] == approx(expected)
    assert result.is_consistent == (model != "conditional-clearing")


def test_settlement_has_two_parts_and_a_virtual_bid_earns_the_mean_difference():
    paths = ["--actual", HIGH, "--actual", LOW]
    found = tanteo_json("roll", EXAMPLE, "--model", "conditional-clearing", *paths)
    assert found["day_ahead_revenue"]["B"] == approx(80 * 40 + 40 * 10)
    assert found["real_time_revenue"]["B"] == approx(50 * 40)
    assert found["profit"]["B"] == approx(3600 + 2000 - 3000 - 1700)
    assert found["uplift"]["B"] == approx(30 * 30)  # it would sell 30 MWh more at 40
    assert found["virtual_bid_return"]["system"] == approx([0, (40 + 10) / 2 - 10])


@pytest.mark.parametrize("model", REAL_TIME_MODELS)
def test_the_dispatch_ramps_from_what_really_happened(model, actual):
    case = make_case(units=SLOW_AND_DEAR, demand=hourly(100, 130, 130))
    result = roll(case, model, actual(hourly(75, 130, 130)))
    assert result.output_mw.sel(unit="slow").values == approx([75, 105, 130])
    assert result.day_ahead_mw.sel(unit="slow").values == approx([100, 130, 130])
    # A MW more in the first hour would save 70 − 10 in the second, and costs 10.
    assert result.price.values[0] == approx([-50, 70, 10])


def test_a_window_hides_what_is_beyond_it():
    case = make_case(units=SLOW_AND_DEAR, demand=hourly(75, 130))
    assert roll(case, "restricted", window=1).price.values[0] == approx([-50, 70])
    assert roll(case, "restricted", window=0).price.values[0] == approx([10, 70])


def test_the_anchor_holds_the_present_to_the_actual_dispatch(actual):
    # Nothing warned of the second hour's rise. At the frozen price of 10, the slow unit is
    # indifferent to having run higher, which only the anchor forbids.
    case, path = make_case(units=SLOW_AND_DEAR, demand=hourly(80, 80)), actual(hourly(80, 140))
    assert roll(case, "conditional-dual", path).price.values[0] == approx([10, 10])
    assert roll(case, "conditional-dual", path, anchor=True).price.values[0] == approx([10, 70])


def test_pruning_bars_a_retroactive_start_of_a_unit_that_was_never_used(actual):
    # To make any power in the second hour at 20, `late` must have started in the first.
    units = """
        unit,capacity_mw,variable_cost,no_load_cost,startup_ramp_mw
        base,100,10,0,
        late,100,20,100,0
        dear,100,90,0,"""
    case, path = make_case(units=units, demand=hourly(50, 50)), actual(hourly(50, 150))
    assert roll(case, "conditional-dual", path).price.values[0] == approx([10, 22])
    assert roll(case, "conditional-dual", path, prune=True).price.values[0] == approx([10, 90])


@pytest.mark.parametrize("model", REAL_TIME_MODELS)
def test_five_minute_steps_ramp_by_a_twelfth(model, actual):
    forecast = pd.DataFrame({"time": [f"2024-03-01 0{h}:00" for h in range(3)], "demand_mw": 100})
    times = pd.date_range("2024-03-01", periods=36, freq="5min").strftime("%d/%m/%Y %H:%M")
    path = actual(pd.DataFrame({"time": times, "demand_mw": 100 + 10 * (np.arange(36) == 17)}))
    case = make_case(units=SLOW_AND_DEAR.replace("yes", "no"), demand=forecast)
    result = roll(case, model, path, anchor=True)
    assert result.hours.values == approx(np.full(36, 1 / 12))
    assert result.output_mw.sel(unit="slow").values[16:19] == approx([100, 102.5, 100])
    assert result.price.values[0] == approx(10 + 60 * (np.arange(36) == 17))


@pytest.mark.parametrize("model", REAL_TIME_MODELS)
def test_a_smooth_rise_is_not_taken_for_a_jump_on_the_hour(model, actual):
    units = "unit,capacity_mw,variable_cost,ramp_up_mw,initial_hours,initial_mw\nA,200,10,60,5,100"
    case = make_case(units=units, demand="time,demand_mw\n00:00,100\n01:00,160")
    times = [f"{quarter // 4}:{quarter % 4 * 15:02}:00" for quarter in range(8)]
    demand = [100, 100, 100, 100, 115, 130, 145, 160]
    result = roll(
        case, model, actual(pd.DataFrame({"time": times, "demand_mw": demand})), voll=3000
    )
    assert result.output_mw.sel(unit="A").values == approx(demand)
    assert result.price.values[0] == approx([10] * 8)


def test_a_unit_follows_a_falling_ceiling_in_one_short_step(actual):
    case = make_case(
        units="""
            unit,capacity_mw,variable_cost,ramp_down_mw,shutdown_ramp_mw,initial_hours,initial_mw
            A,100,10,30,40,5,100
            B,200,50,,,,""",
        availability="unit,time,availability\nA,3,0.4",
        demand=hourly(150, 150, 150),
    )
    path = actual(pd.DataFrame({"time": list("abcdef"), "hours": 0.5, "demand_mw": 150}))
    result = roll(case, "restricted", path)
    assert result.output_mw.sel(unit="A").values == approx([100, 100, 100, 100, 40, 40])


def test_prices_are_consistent_only_if_they_are_on_every_path():
    case = read_case(EXAMPLE)
    assert roll(case, "conditional-clearing", LOW).is_consistent
    assert not roll(case, "conditional-clearing", [LOW, HIGH]).is_consistent


CLOCK, DATED = ["00:00", "01:00"], ["2026-03-02T00:00+01:00", "2026-03-02T01:00+01:00"]


@pytest.mark.parametrize(
    ("forecast", "times", "refusal"),
    [
        (CLOCK, ["0:00:00", "1:00:00"], None),
        (CLOCK, ["07:00", "07:30", "08:00", "08:30"], "row 2.*where the forecast has '00:00'"),
        (["1", "2"], DATED, None),
        (DATED, ["2026-03-02 00:00", "2026-03-02 01:00"], None),
        (DATED, ["03/02/2026 00:00", "03/02/2026 01:00"], None),
        (
            DATED,
            ["2026-03-01T23:00Z", "2026-03-01T23:30Z", "2026-03-02T00:00Z", "2026-03-02T00:30Z"],
            None,
        ),
        (DATED, ["2026-03-09 00:00", "2026-03-09 01:00"], "row 2.*where the forecast has"),
        (DATED, ["00:30", "01:00", "01:30", "02:00"], "row 2.*where the forecast has"),
    ],
)
def test_times_are_matched_however_they_are_written(forecast, times, refusal, actual):
    case = make_case(units=SLOW_AND_DEAR, demand=pd.DataFrame({"time": forecast, "demand_mw": 100}))
    path = actual(pd.DataFrame({"time": times, "demand_mw": 100}))
    if refusal:
        with pytest.raises(InputError, match=refusal):
            roll(case, "restricted", path)
    else:
        assert list(roll(case, "restricted", path).step) == times


def test_water_that_is_spent_is_gone(actual):
    case = make_case(
        units="unit,capacity_mw,variable_cost\ncheap,100,10\ndear,100,70",
        hydro="unit,capacity_mw\nH,50",
        inflows="unit,energy_mwh\nH,50",
        demand=hourly(100, 140),
    )
    result = roll(case, "conditional-dual", actual(hourly(240, 140)))
    assert result.output_mw.sel(unit="H").values == approx([40, 10])


def test_a_surprise_out_of_reach_names_its_step_unless_load_can_be_lost(actual):
    case, path = make_case(units=SLOW_AND_DEAR, demand=hourly(90, 90)), actual(hourly(90, 200))
    with pytest.raises(InfeasibleError, match=r"(?s)At time 2, .*30 MW short.*upward ramp of slow"):
        roll(case, "restricted", path)
    result = roll(case, "restricted", path, voll=1000)
    assert result.output_mw.sel(unit="lost load").values == approx([0, 30])
    assert result.price.values[0] == approx([10, 1000])


@pytest.mark.parametrize("model", REAL_TIME_MODELS)
def test_a_forecast_out_of_reach_does_not_stop_the_day(model, actual):
    # From 150 MW or more, the slow unit could not fall to the 60 that is forecast and never comes.
    units = SLOW_AND_DEAR.replace("5,100", "5,130").replace("dear,50", "dear,5")
    case = make_case(units=units, demand=hourly(100, 70))
    result = roll(case, model, actual(hourly(150, 150)))
    assert result.output_mw.values.sum(axis=0) == approx([150, 150])
    assert "nearest demand that it could meet" in result.attrs["warnings"]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("time,demand_mw\n1,80", "ends too soon: it lacks '2'"),
        ("time,demand_mw\n1,80\n2,80\n3,80", "row 4.*after the forecast's last step"),
        ("time,demand_mw\n2,80\n1,80", "row 2.*'2' stands where the forecast has '1'"),
        ("time,demand_mw\n1,80\n1,80", "row 3.*as in row 2"),
        ("time,demand_mw\n1,80\n2,", "row 3.*demand_mw is blank"),
        ("time,hours,demand_mw\na,0.6,80\nb,0.6,80", "row 3.*past the end of the forecast's step"),
        ("time,hours,demand_mw\n1,1,80\nb,0.5,80", "row 3.*leaves part of '2' unfilled"),
    ],
)
def test_actual_demand_that_does_not_line_up_is_refused(table, message, actual):
    with pytest.raises(InputError, match=message):
        roll(read_case(EXAMPLE), "restricted", actual(table))


def test_thirds_of_an_hour_may_be_rounded(actual):
    path = actual("time,hours,demand_mw\n1,1,80\na,0.333,30\nb,0.333,30\nc,0.333,30")
    assert roll(read_case(EXAMPLE), "restricted", path).cost == approx(3000 + 10 * 110)


@pytest.mark.parametrize("window", [-1, 1.0])
def test_a_window_is_a_count_of_steps(window):
    with pytest.raises(InputError, match="expected a whole number"):
        roll(read_case(EXAMPLE), "restricted", window=window)


def test_load_levels_are_refused(tmp_path):
    done = tanteo("roll", write_case(tmp_path, **TWO_FIRMS), "--model=restricted", succeeds=False)
    assert "'1, working, peak', is a load level" in done.stderr


def random_day(seed):
    features = {"dynamics": seed % 4 > 0, "network": seed % 3 == 0, "reserve": seed % 5 < 2}
    return random_tables(seed, chronological=True, **features)


@pytest.mark.parametrize("seed", seeds(16))
@pytest.mark.parametrize("model", CONDITIONAL)
def test_a_true_forecast_gives_prices_that_are_optimal_for_the_day_ahead_hull(seed, model):
    case = make_case(**random_day(seed))
    result = roll(case, model, prune=seed % 2 == 0, solver=EXACT)
    prices = np.vstack([result.price, result.reserve_price])
    value = Lagrangian(case, np.zeros(case.max_mw.shape), Solver(EXACT)).at(prices).value
    assert value == approx(float(price(case, "convex-hull", solver=EXACT).objective), rel=1e-7)
    assert result.is_consistent


@pytest.mark.parametrize("seed", seeds(100, 112))
def test_after_surprises_every_model_has_one_dispatch_and_hindsight_is_no_dearer(seed, actual):
    tables, rng = random_day(seed), np.random.default_rng(seed)
    happened = tables["demand"].assign(
        demand_mw=tables["demand"].demand_mw + rng.integers(0, 60, 3)
    )
    options = {"window": [None, 1, 0][seed % 3], "anchor": seed % 2 == 0, "solver": EXACT}
    case, path = make_case(**tables), actual(happened)
    results = [roll(case, model, path, **options) for model in REAL_TIME_MODELS]
    for result in results:
        assert result.output_mw.values == approx(results[0].output_mw.values)
    if "slope_mw" not in happened and "reserve_curve" not in tables:
        hindsight = price(make_case(**tables | {"demand": happened}), "restricted", solver=EXACT)
        assert results[0].cost >= hindsight.objective * (1 - 1e-8)
