import json

import jsonschema
import pytest
import yaml
from pytest import approx

from tanteo import InputError
from tanteo.study.config.schema import Config
from tanteo.study.config.sweeps import expand
from tanteo.study.template import examples
from tanteo.system.costs import variable_cost
from tanteo.system.scaling import scenario_case
from tests.support.cases import REPOSITORY, TWO_FIRMS, make_case


def scenarios(**given):
    return expand(Config(study="s", case="c", voll=900, scenarios=given))


def test_lists_expand_into_every_combination():
    found = scenarios(
        a={"theta": [0, 1.5], "scale": {"cost": {"old gas": [1, 2]}, "demand": 1.1}}, b={}
    )
    assert list(found) == [
        "a-theta=0-old_gas_cost=1",
        "a-theta=0-old_gas_cost=2",
        "a-theta=1.5-old_gas_cost=1",
        "a-theta=1.5-old_gas_cost=2",
        "b",
    ]
    last = found["a-theta=1.5-old_gas_cost=2"]
    assert last["swept"] == {"theta": 1.5, "old gas cost": 2}
    assert (last["theta"], last["scale"]["cost"], last["voll"]) == (1.5, {"old gas": 2}, 900)


def test_a_conjecture_by_firm_is_named_by_its_place():
    found = scenarios(a={"theta": [{"A": 1}, "../theta.csv"]})
    assert {name: scenario["theta"] for name, scenario in found.items()} == {
        "a-theta=no1": {"A": 1},
        "a-theta=no2": "../theta.csv",
    }


def test_sweeps_that_collide_or_explode_are_refused():
    with pytest.raises(InputError, match="twice"):
        scenarios(a={"theta": [1, 1.0]})
    with pytest.raises(InputError, match="more than 2,000"):
        scenarios(a={"theta": list(range(50)), "scale": {"demand": list(range(50))}})


def test_a_scenario_scales_the_case():
    case = make_case(**TWO_FIRMS, contracts="firm,forward_mw\nA,100")
    scale = {
        "demand": 1.1,
        "inflows": 0.5,
        "contracts": 2,
        "cost": {"gas": 2},
        "availability": {"coal": 0.5, "gas": 3},
    }
    scaled = scenario_case(case, scenarios(a={"scale": scale})["a"]).data.isel(
        step=0, period=0, tier=0
    )
    assert scaled.demand_mw.item() == approx(1353)
    assert (scaled.inflow_mwh.sum(), scaled.forward_mw.sum()) == (15_000, 200)
    costs = scaled[["variable_cost", "no_load_cost", "tier_cost", "availability"]]
    assert costs.sel(unit="G").to_array().values.tolist() == [70, 1400, 6000, 1]
    assert costs.sel(unit="C").to_array().values.tolist() == [22, 400, 6000, 0.5]
    with pytest.raises(InputError, match="no technology 'gass'. Did you mean 'gas'"):
        scenario_case(case, scenarios(a={"scale": {"cost": {"gass": 2}}})["a"])


SCHEMA = json.loads((REPOSITORY / "config/schema.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("example", examples())
def test_the_json_schema_accepts_each_example(example):
    as_an_editor_reads_it = json.loads(
        json.dumps(yaml.safe_load(examples()[example].read_text("utf-8")))
    )
    jsonschema.validate(as_an_editor_reads_it, SCHEMA)


@pytest.mark.parametrize(
    "scenario", [{"penaltys": [1]}, {"theta": -1}, {"penalties": [-1]}, {"scale": {"demand": "x"}}]
)
def test_the_json_schema_refuses_what_tanteo_does(scenario):
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate({"study": "s", "case": "c", "scenarios": {"a": scenario}}, SCHEMA)


def test_fuel_carbon_and_added_costs_sweep():
    scale = {"fuel_price": {"gas": [1, 2]}, "carbon_price": [3]}
    found = scenarios(a={"scale": scale, "add_cost": {"coal": [-5, "2,5"], "gas": 1}})
    assert len(found) == 4
    scenario = found["a-gas_fuel_price=2-carbon_price=3-coal_add_cost=-5"]
    case = make_case(
        units="""
            unit,technology,capacity_mw,variable_cost,fuel,efficiency,co2_t_per_mwh
            C,coal,100,4,coal,0.4,1
            G,gas,100,2,gas,0.5,0.4""",
        demand="time,demand_mw\n1,50",
        fuel_prices="fuel,price\ncoal,8\ngas,20",
        carbon_prices="price\n10",
    )
    # Coal: 4 - 5 + 8 / 0.4 + 30. Gas: 2 + 1 + 40 / 0.5 + 30 x 0.4.
    assert variable_cost(scenario_case(case, scenario))[:2, 0] == approx([49, 95])
    with pytest.raises(InputError, match="there is no fuel 'gaz'. Did you mean 'gas'"):
        scenario_case(case, scenarios(a={"scale": {"fuel_price": {"gaz": 2}}})["a"])
