"""What is legal but would mislead in silence."""

import pandas as pd
import pytest
import xarray as xr
from pytest import approx

from tanteo import InputError, commit, price
from tests.support.cases import TWO_FIRMS, TWO_UNITS, make_case


@pytest.mark.parametrize(("water", "cost"), [(0, 3200), (12, 3080), (30, 1700)])
def test_a_dam_holds_no_more_reserve_than_its_water_could_give_for_an_hour(water, cost):
    # Dry, Peaker must run at 10 MW: 2 × (900 + 700). With 12 MWh it still must, since that reserve
    # and the headroom that it frees make 24 MW at most. With 30 MWh the dam holds it all.
    case = make_case(
        units="""unit,capacity_mw,min_mw,variable_cost,no_load_cost
            Coal,100,,10,\nPeaker,50,10,50,200""",
        demand="time,demand_mw,reserve_mw\n1,100,30\n2,100,30",
        hydro="unit,capacity_mw\nDam,50",
        inflows=f"unit,energy_mwh\nDam,{water}",
    )
    schedule = commit(case)
    assert schedule.reserve_mw.sel(unit="Dam").max() <= water + 1e-9
    assert schedule.cost == approx(cost)
    price(case, "convex-hull", commitment=schedule)


def loop(reactance, limit="", demand=100):
    return make_case(
        units="unit,bus,capacity_mw,variable_cost\nCheap,A,200,10\nDear,B,200,50",
        demand=f"time,bus,demand_mw\n1,B,{demand}",
        lines=f"""line,from_bus,to_bus,reactance,limit_mw
            AB,A,B,0.2,{limit}\nAC,A,C,0.3,\nCB,C,B,{reactance},""",
    )


def test_a_negative_reactance():
    # Half of what A sends takes AB. The limit is worth 80, and C's price is 50 + 0.25 × 80.
    assert price(loop(-0.1, 40), "restricted").price.values.ravel() == approx([10, 50, 70])


def test_a_flow_that_circles_past_the_fleets_capacity():
    # The other path has −0.19, so AB carries −0.19 / (0.2 − 0.19) times what is sent.
    assert commit(loop(-0.49)).flow_mw.sel(line="AB").item() == approx(-1900)


@pytest.mark.parametrize(("reactance", "words"), [(-0.5, "line CB cancels"), (0, "reactance is 0")])
def test_flows_that_are_not_determined_are_refused(reactance, words):
    with pytest.raises(InputError, match=words):
        commit(loop(reactance))


@pytest.mark.parametrize(
    ("column", "value", "warns"),
    [
        ("min_mw", 0, True),
        ("startup_cost", 5, False),
        ("must_run", 1, False),
        ("startup_ramp_mw", 20, False),
        ("startup_ramp_mw", 100, True),
    ],
)
def test_a_unit_that_can_dodge_its_ramps_is_named(caplog, column, value, warns):
    make_case(
        units=f"unit,capacity_mw,ramp_up_mw,{column}\nLignite,100,20,{value}",
        demand="time,demand_mw\n1,10",
    )
    assert ("Lignite" in caplog.text and "dodge its ramps" in caplog.text) == warns


@pytest.mark.parametrize(("demand", "warns"), [((150, 50), True), ((50, 150), False)])
def test_a_pump_that_generates_before_it_has_pumped_is_named(demand, warns):
    case = make_case(
        units="unit,capacity_mw,variable_cost\nCoal,100,10\nGas,100,50",
        demand=pd.DataFrame({"time": [1, 2], "demand_mw": demand}),
        hydro="unit,capacity_mw,pump_mw,efficiency\nTarn,40,50,0.8",
    )
    said = commit(case).attrs["warnings"]
    assert ("Tarn" in said and "storage_mwh" in said) == warns


@pytest.mark.parametrize("name", ["variable_cost", "capacity_mw", "demand_mw", "tier_cost"])
@pytest.mark.parametrize("has_digest", [True, False])
def test_a_commitment_made_for_other_data_is_refused(name, has_digest):
    case = make_case(**TWO_UNITS)
    schedule = commit(case)
    if not has_digest:
        del schedule.attrs["case_digest"]
    assert price(case, "restricted", commitment=schedule).total_uplift == approx(1000)
    with pytest.raises(InputError, match="not one that commit"):
        price(case.replace(**{name: case[name] * 0.95}), "restricted", commitment=schedule)


def test_a_unit_that_could_never_return_from_an_outage_is_named(caplog):
    make_case(
        units="unit,capacity_mw,min_mw,startup_ramp_mw,initial_mw\nA,100,60,40,100",
        demand="time,demand_mw\n1,100\n2,0",
        availability="unit,time,availability\nA,2,0",
    )
    assert "A can never start" in caplog.text


def test_a_commitment_that_was_edited_or_is_none_is_refused():
    case = make_case(**TWO_UNITS)
    edited = commit(case)
    edited["output_mw"][:, 0] = [950, 60]
    for given, words in ((edited, "cost, unit G"), ("commitment.nc", "what tanteo.commit returns")):
        with pytest.raises(InputError, match=words):
            price(case, "relaxed", commitment=given)


def test_a_commitment_outlives_a_file_and_changes_that_do_not_bear_on_it(tmp_path):
    commit(make_case(**TWO_FIRMS)).to_netcdf(tmp_path / "c.nc")
    relabelled = make_case(**TWO_FIRMS | {"units": TWO_FIRMS["units"].replace("gas", "oil")})
    price(relabelled, "restricted", commitment=xr.load_dataset(tmp_path / "c.nc"))


def test_a_released_commitment_that_left_the_sun_on_at_night_is_accepted():
    case = make_case(
        units="unit,capacity_mw,variable_cost\nSun,50,0\nGas,100,50",
        demand="time,demand_mw\n1,80\n2,80",
        availability="unit,time,availability\nSun,1,0",
    )
    old = commit(case).drop_attrs(deep=False).assign_attrs(content="commitment", gap=0.0)
    old["on"][:], old["start"][:] = 1, [1, 0]
    assert price(case, "restricted", commitment=old).profit.sel(unit="Sun") == approx(2500)
