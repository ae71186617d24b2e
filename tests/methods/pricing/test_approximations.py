"""The rules that operators use in place of the hull, on cases worked by hand."""

import pytest
from pytest import approx

from tanteo import InputError, price
from tests.support.cases import TWO_UNITS, make_case, write_case
from tests.support.commands import tanteo_json

BASE = "A,100,0,20,0,0,0"
HEADING = "unit,capacity_mw,min_mw,variable_cost,startup_cost,no_load_cost,min_up_hours"


def day(peaker, *demand_mw, hours=1, extra=""):
    rows = "".join(f"\n{t},{hours},{mw}" for t, mw in enumerate(demand_mw))
    heading, base = HEADING + f",{extra}" * bool(extra), BASE + "," * bool(extra)
    return make_case(units=f"{heading}\n{base}\n{peaker}", demand=f"time,hours,demand_mw{rows}")


def prices(case, rule, **options):
    return price(case, rule, **options).price.values[0]


def test_a_block_loaded_unit_offers_the_average_cost_of_each_run(solver):
    # B's first run makes 100 MWh for 600 + 3,000, and its second 50 MWh for 600 + 1,500.
    case = day("B,50,50,30,600,0,0", 120, 120, 40, 120)
    assert prices(case, "restricted", solver=solver) == approx([20, 20, 20, 20])
    assert prices(case, "block-loaded", solver=solver) == approx([36, 36, 20, 42])


def test_a_block_loaded_unit_that_is_off_stays_off():
    # B is the cheaper for each MWh, but 50 MW is more than is wanted.
    assert prices(day("B,50,50,10,0,0,0", 40), "block-loaded") == approx([20])


def test_a_run_wraps_round_the_week():
    # B runs in the last and first subperiods: one start for 1,000, and 100 hours at 50 MW.
    case = make_case(
        units=f"{HEADING}\n{BASE}\nB,50,50,30,1000,0,0",
        demand="period,subperiod,level,hours,demand_mw\n1,a,x,20,120\n1,b,x,68,40\n1,c,x,80,120",
    )
    assert prices(case, "block-loaded") == approx([30.2, 20, 30.2])


def test_a_fast_start_is_spread_over_the_minimum_up_time(solver):
    # Over an hour at 50 MW, the start adds 12 and the no-load cost 2.
    case = day("B,50,20,30,600,100,1", 110, 110, 110, hours=0.5)
    assert prices(case, "restricted", solver=solver) == approx([20, 20, 20])
    assert prices(case, "fast-start", solver=solver) == approx([44, 44, 32])


def test_a_fast_start_is_spread_over_a_stage_that_is_longer():
    assert prices(day("B,50,20,30,600,0,1", 110, hours=4), "fast-start") == approx([33])


@pytest.mark.parametrize(
    ("min_up_and_flag", "expected"), [("2,", [20, 20]), ("2,yes", [36, 36]), ("1,no", [20, 20])]
)
def test_the_fast_start_column_overrides_the_minimum_up_time(min_up_and_flag, expected):
    case = day(f"B,50,20,30,600,0,{min_up_and_flag}", 110, 110, extra="fast_start")
    assert prices(case, "fast-start") == approx(expected)


def test_the_uk_pool_puts_a_runs_fixed_costs_on_its_peak_output():
    # B makes 10, 40 and 45 MW, with 40, 10 and 5 MW spare. Its run's fixed costs are 850.
    case = day("B,50,0,30,550,100,0", 110, 140, 145, 60)
    assert prices(case, "uk-pool", spare_mw=10) == approx([30, 40, 40, 20])
    assert prices(case, "uk-pool", spare_mw=0) == approx([30, 30, 30, 20])
    assert prices(case, "uk-pool") == approx([30 + 850 / 95] * 3 + [20])


def test_an_idle_unit_with_no_fixed_costs_is_not_spare_running_capacity():
    assert prices(day("B,100,0,30,500,100,0\nC,2000,0,90,0,0,0", 150), "uk-pool") == approx([42])


def test_the_uk_pool_takes_the_cost_of_the_last_mw():
    case = make_case(
        units="unit,capacity_mw,variable_cost,quadratic_cost\nA,100,10,0.1",
        cost_blocks="unit,size_mw,cost\nA,50,0\nA,50,7",
        demand="time,demand_mw\n1,50\n2,60\n3,0",
    )
    assert prices(case, "uk-pool") == approx([10 + 10, 10 + 12 + 7, 0])


def test_the_uk_pool_has_one_price_for_all_buses():
    case = make_case(
        units="unit,bus,capacity_mw,variable_cost\nA,north,200,10\nB,south,200,50",
        lines="line,from_bus,to_bus,reactance,limit_mw\nL,north,south,0.1,60",
        demand="time,bus,demand_mw\n1,south,100",
    )
    result = price(case, "uk-pool", ranges=True)
    assert result.price.values.ravel() == approx([50, 50])
    assert result.uplift.values == approx([140 * 40, 0])  # A is held back by the line
    assert result.price_is_unique.all() and (result.price_high == result.price).all()


def test_a_negative_threshold_is_refused():
    with pytest.raises(InputError, match="spare capacity is -1"):
        price(make_case(**TWO_UNITS), "uk-pool", spare_mw=-1)


def test_each_rule_says_how_much_of_the_gap_it_closes(tmp_path):
    # Uplift is 1,000 at a price of 15, and 900 at 25. At 115, G2 would sell 90 MW more.
    names = ("restricted", "convex-hull", "block-loaded", "fast-start", "uk-pool")
    rules = tanteo_json("price", write_case(tmp_path, **TWO_UNITS), *(f"--rule={n}" for n in names))
    closed = [rule["gap_closed_pct"] for rule in rules["rules"].values()]
    assert closed == approx([0, 100, 0, 100, -8000], abs=1e-6)
