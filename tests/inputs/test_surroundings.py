"""What stands around a case's table, or is missing from it: titles, stray rows, lost cells."""

import re
import zipfile

import pytest

from tanteo import InputError, read_case
from tanteo.inputs.price_paths import read_price_paths
from tests.inputs.test_dialects import workbook
from tests.inputs.test_misreads import read

COSTS = "unit,capacity_mw,variable_cost,no_load_cost / A,400,10,5 / B,300,20,5"


@pytest.mark.parametrize(
    ("title", "capacity", "values"),
    [
        ("Capacity (GW)", "capacity", [2000, 3, 4, 5]),
        ("Plants in kilowatts", "capacity", [0.002, 3, 4, 5]),
        ("Costs in c€/kWh", "capacity_mw", [2, 30, 4, 5]),
        ("Costs in pence per kWh", "capacity_mw", [2, 30, 4, 5]),
        ("No-load costs in thousands", "capacity_mw", [2, 3, 4000, 5]),
        ("Unit: 10 MW", "capacity", [20, 3, 4, 5]),
        ("Plants", "capacity (x100 MW)", [200, 3, 4, 5]),
        ("Costs in thousands of euros", "capacity_mw", [2, 3, 4000, 5000]),
        ("No-load costs in k€; other costs in €", "capacity_mw", [2, 3, 4000, 5]),
        ("Capacity in GW and variable cost in €/kWh", "capacity", [2000, 3000, 4, 5]),
        (",GW,€/kWh,k€,€", "capacity", [2000, 3000, 4000, 5]),
        ("Plants above 50 kW, with CO2 at 80 €/t and a 5% margin", "capacity_mw", [2, 3, 4, 5]),
    ],
)
def test_a_title_gives_its_unit_to_the_columns_that_state_none(title, capacity, values):
    costs = ["variable_cost", "no_load_cost", "shutdown_cost"]
    case = read(units=f"{title} / unit,{capacity},{','.join(costs)} / A,2,3,4,5")
    assert [case[name].item() for name in ("capacity_mw", *costs)] == values


@pytest.mark.parametrize("heading", ["demand_mw", "Demand (MW)"])
@pytest.mark.parametrize("unit", ["GW", "GWh"])
def test_a_heading_beats_a_title_with_a_warning(heading, unit, caplog):
    assert read(demand=f"Demand ({unit}) / time,{heading} / 1,100")["demand_mw"].item() == 100
    assert f"demand.csv, row 1: the title says {unit}, but the heading" in caplog.text


def test_a_title_that_agrees_is_quiet_and_two_that_differ_are_refused(caplog):
    read(units=f"Plants (MW, €/MWh) / {COSTS}")
    assert not caplog.text
    with pytest.raises(InputError, match="both kW and GW. Put the unit of capacity_mw"):
        read(units="In kW / In GW / unit,capacity / A,400")


def test_the_title_of_price_paths(tmp_path):
    (tmp_path / "prices.csv").write_text("Prices in c€/kWh\nprobability,1,2\n1,3,4", "utf-8")
    assert read_price_paths(tmp_path / "prices.csv").price.tolist() == [[30, 40]]


@pytest.mark.parametrize(
    ("last", "units", "warning"),
    [
        ("gas price,30", "A B", "row 4 (gas price): ignoring"),
        ("gas price,30,, / CO2 price (€/t),80,,", "A B", "rows 4 (gas price) and 5"),
        ("These figures are indicative, and may change.", "A B", "row 4: ignoring a note"),
        ("All rights reserved.", "A B", "row 4: ignoring a note"),
        ("Brent,80,,", "A B Brent", "row 4 (Brent): read as a unit"),
        ("C,200,50", "A B C", "row 4: there are 3 cells under 4 headings"),
    ],
)
def test_stray_and_short_rows(last, units, warning, caplog):
    assert read(units=f"{COSTS} / {last}").names("unit") == units.split()
    assert warning in caplog.text


@pytest.mark.parametrize(
    ("tables", "warning"),
    [
        ({"units": "unit,capacity_mw / A,400 / gas price,30"}, "named like a parameter"),
        ({"units": "unit,capacity_mw,min_mw / A,400,5 / ,, / Brent,80,"}, "stands apart"),
        ({"demand": "time,demand_mw / 1,100 / 2,150 / peak,150"}, "(peak): read as a step"),
    ],
)
def test_rows_that_may_be_stray(tables, warning, caplog):
    read(**tables)
    assert warning in caplog.text


@pytest.mark.parametrize("title", ["Costs in thousands", "Costs in yen per kWh"])
def test_a_scale_that_is_not_applied_is_said(title, caplog):
    assert read(units=f"{title} / {COSTS}")["variable_cost"].tolist() == [10, 20]
    assert "which is not applied" in caplog.text


@pytest.mark.parametrize("rows", ["A,400,9 / {},30, / B,300,20", "A,400,9 / B,300,20 / {},30,"])
@pytest.mark.parametrize(
    ("name", "is_kept"),
    [
        *[(name, False) for name in ("gas price", "Peak demand", "Updated", "Precio del gas")],
        *[(name, True) for name in ("Wind at fixed price", "Price River", "CO2", "Brent")],
    ],
)
def test_a_name_and_a_number_among_units_with_costs(rows, name, is_kept, caplog):
    case = read(units=f"unit,capacity_mw,variable_cost / {rows.format(name)}")
    assert (name in case.names("unit")) == is_kept
    assert f"({name}): {'read as a unit' if is_kept else 'ignoring'}" in caplog.text


def test_a_unit_with_no_costs_is_no_stray(caplog):
    assert read(units="unit,capacity_mw,variable_cost / A,400,9 / Wind,50,").size("unit") == 2
    assert not caplog.text


def with_stored_values(folder, values, awaits_calculation):
    rows = [["unit", "capacity_mw", "variable_cost"], ["A", 9, "=1-1"], ["B", 9, "=2*10"]]
    with zipfile.ZipFile(workbook(folder, rows)) as book:
        members = {name: book.read(name).decode() for name in book.namelist()}
    with zipfile.ZipFile(folder / "stored.xlsx", "w") as book:
        for name, xml in members.items():
            for value in values:
                xml = re.sub(r"</f><v(?: ?/>|></v>)", f"</f><v>{value}</v>", xml, count=1)
            book.writestr(
                name, xml if awaits_calculation else xml.replace("fullCalcOnLoad", "fullPrecision")
            )
    return folder / "stored.xlsx"


def test_a_formulas_zero_is_a_value_only_if_it_was_calculated(tmp_path, caplog):
    with pytest.raises(InputError, match="row 3 .B.: variable_cost is 'a formula.*recalculate"):
        read_case(with_stored_values(tmp_path, [0, 0], True))
    assert read_case(with_stored_values(tmp_path, [0, 0], False))["variable_cost"].max() == 0
    assert "formula" not in caplog.text
    assert read_case(with_stored_values(tmp_path, [0, 20], True))["variable_cost"].max() == 20
    assert "formulas in C2 are read as 0" in caplog.text
