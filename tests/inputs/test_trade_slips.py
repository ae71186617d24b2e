"""Slips with borders, offers and dates of service, and what is said of each."""

import pytest
from pytest import approx

import tanteo
from tanteo import InputError
from tanteo.system.feasibility import contradictions
from tests.inputs.test_borders import HOURS, by_hour, case_with, entsoe
from tests.support import trees
from tests.support.cases import make_case


@pytest.mark.parametrize(
    ("table", "text", "advice"),
    [
        ("outages", "unit,from,until\nFrance,,", "its limits in the borders table"),
        ("availability", "unit,availability\nfrance,0.5", "its limits in the borders table"),
        ("availability", by_hour("France", 1, 0.5, 1), "its limits in the borders table"),
        ("offers", "technology,share,markup\nFrance,0,0.2", "its price in border_prices"),
    ],
)
def test_a_border_in_a_table_of_units_is_sent_to_its_own(table, text, advice):
    with pytest.raises(InputError, match=f"It is a border: give {advice}") as refusal:
        case_with(**{table: text})
    assert "Did you mean" not in str(refusal.value)


def test_a_tree_names_a_borders_price_as_its_cost():
    case = make_case(
        **trees.DAM, borders="border,import_mw\nFR,10", border_prices="border,price\nFR,25"
    )
    with pytest.raises(InputError, match="no factor 'FR_price'.* Did you mean 'FR_cost'"):
        trees.grow(case, "period,outcome,probability,FR_price\nlater,dear,1,2")


def quarters(*prices):
    times = [hour.replace(":00+", f":{minute:02}+") for hour in HOURS for minute in (0, 15, 30, 45)]
    return "\n".join(["time,France", *map("{},{}".format, times, prices)])


@pytest.mark.parametrize(
    ("prices", "hour", "share"),
    [
        (quarters(8, "", "", "", *[8] * 8), 0, "25%"),
        (quarters(*[8] * 10), 2, "50%"),
        (entsoe("FR", *[8] * 5, "", *[8] * 6), 1, "75%"),
    ],
)
def test_prices_for_part_of_a_step_are_used_with_a_warning(prices, hour, share, caplog):
    assert case_with(border_prices=prices)["border_price"][0] == approx([8, 8, 8])
    assert f"France cover only part of time 2024-01-15 0{hour}:00" in caplog.text
    assert f"as little as {share} of a step" in caplog.text


def test_prices_for_whole_steps_pass_in_silence(caplog):
    case_with(border_prices=quarters(*range(12)))
    case_with(border_prices=entsoe("FR", *range(12)))
    case_with(demand=by_hour("hours,demand_mw", "1,100", "1,100", "3,100"))
    assert "only part" not in caplog.text


@pytest.mark.parametrize(
    ("low", "high", "money"), [(-20, 30, "1,300.00"), (-6, 0, "-260.00"), (-5, 5, None)]
)
def test_a_markup_beyond_five_is_put_in_money(low, high, money, caplog, tmp_path):
    # The reference cost is (100 × 50 + 50 × 30) / 150.
    case_with(offers=f"technology,share,markup\ngas,0,{low}\ngas,1,{high}")
    (fit := tmp_path / "fit.yaml").write_text(f"theta: 0\noffers: {{gas: {{0: {low}, 1: {high}}}}}")
    tanteo.apply_fit(case_with(), fit)
    said = f"comes to {money} money/MWh at the mean reference cost of 43.33"
    assert caplog.text.count(said) == caplog.text.count("per cent") == (2 if money else 0)


@pytest.mark.parametrize(("oil_mw", "until"), [(3, ""), (100, HOURS[2]), (100, "")])
def test_a_reference_cost_on_weak_ground_is_doubted(oil_mw, until, caplog):
    case_with(
        units="unit,technology,capacity_mw,variable_cost,fuel,efficiency,in_service_until\n"
        f"G,gas,200,50,,,\nOil,oil,{oil_mw},0,oil,0.25,{until}",
        fuel_prices="fuel,price\noil,100",
        offers="technology,share,markup\ngas,0,0.5",
    )
    is_tiny = "rests on Oil alone, with 3 MW of the thermal fleet's 203 MW" in caplog.text
    assert is_tiny == ("rests on" in caplog.text) == (oil_mw == 3)
    assert ("no effect in 1 step, first at 2024-01-15 02:00" in caplog.text) == bool(until)


@pytest.mark.parametrize(("until", "hour", "held"), [(HOURS[1], 0, 100), ("", 2, 300)])
def test_a_store_that_cannot_fill_is_blamed_when_it_leaves(until, hour, held):
    headings = "unit,capacity_mw,storage_mwh,efficiency,initial_mwh,final_mwh,in_service_until"
    [reason] = contradictions(case_with(storage=f"{headings}\nS,100,500,1,0,500,{until}"))
    assert f"{HOURS[hour][:16]}" in reason and f"S can end with {held} MWh" in reason
    assert ("in_service_until" in reason) == bool(until)
