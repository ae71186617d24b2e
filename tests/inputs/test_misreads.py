"""Rows, numbers and times in a case that could be taken for something else."""

import pytest
from pytest import approx

from tanteo import InputError, read_case
from tests.inputs.test_dialects import workbook
from tests.support.cases import make_case, write_case

SMALL = {"units": "unit,capacity_mw\nA,400\nB,300", "demand": "time,demand_mw\n1,100\n2,150"}
LEVELS = "period,subperiod,level,hours,demand_mw\n"


def read(**tables):
    """A slash between spaces ends a line."""
    return make_case(**SMALL | {name: text.replace(" / ", "\n") for name, text in tables.items()})


def chronology(*labels):
    return read(demand="time,demand_mw\n" + "\n".join(f'"{label}",1' for label in labels))


@pytest.mark.parametrize(
    "label",
    [
        "Total capacity",
        "TOTAL_MW",
        "Total (MW)",
        "Norte total",
        "Totale",
        "Insgesamt",
        "Gesamtsumme",
    ],
)
def test_a_total_by_any_name_is_dropped(label, caplog):
    assert read(units=f"{SMALL['units']} / {label},700").names("unit") == ["A", "B"]
    assert f"row 4 ({label}): ignoring a row of totals" in caplog.text


@pytest.mark.parametrize(
    ("rows", "units"),
    [
        ("Total,,700 / A,N,400 / B,N,300", "A B"),
        ("A,N,400 / Total,,400", "A"),
        ("A,N,400 / B,N,300 / Total,N,700", "A B"),
        ("A,N,400 / B,N,300 / ,Total,700", "A B"),
        ("A,N,400 / B,S,300 / C,S,50 / Total,,350", "A B C"),
        ("A,N,400 / B,N,300 / Subtotal,,700 / C,N,90 / D,N,10 / Total,,100 / Sum,,800", "A B C D"),
        ("A,Total,400 / B,Total,400 / C,Total,800", "A B C"),
        ("A,N,400 / Total,S,400", "A Total"),
        ("A,N,400 / Total-1,N,400 / Total-2,N,400", "A Total-1 Total-2"),
    ],
)
def test_totals_in_any_place_and_names_that_are_not_totals(rows, units):
    assert read(units=f"unit,firm,capacity_mw / {rows}").names("unit") == units.split()


def test_a_firm_called_total_keeps_a_contract_that_happens_to_be_a_sum():
    case = read(
        units="unit,firm,capacity_mw / A,A,400 / B,B,300 / C,Total,90",
        contracts="firm,forward_mw / A,20 / B,30 / Total,50",
    )
    assert case["forward_mw"][:, 0].tolist() == [20, 30, 50]


@pytest.mark.parametrize(
    ("demand", "mw"),
    [
        ("time,demand_mw / 1,100 / 2,150 / Total MWh,250 / Average,125", [100, 150]),
        (LEVELS + "1,w,peak,10,100 / 1,w,base,10,50 / 1,w,Total,20,150", [100, 50]),
        (LEVELS + "1,w,alta,8,150 / 1,w,media,8,100 / 1,w,baja,8,50", [150, 100, 50]),
        (LEVELS + "1,w,total,8,150 / 2,w,total,8,100", [150, 100]),
    ],
)
def test_summaries_are_not_steps(demand, mw):
    assert read(demand=demand)["demand_mw"][0].tolist() == mw


@pytest.mark.parametrize(
    ("labels", "hours"),
    [
        (["01.01.2024 00:00 - 01.01.2024 00:15", "01.01.2024 00:15 - 01.01.2024 00:30"], 0.25),
        (["31.03.2024 01:00 - 31.03.2024 02:00", "31.03.2024 03:00 - 31.03.2024 04:00"], 1),
        (["23:45-00:00", "00:00-00:15"], 0.25),
        (["00:00 - 00:14", "00:15 - 00:29"], 0.25),
        (["12:00 AM", "12:30 AM", "1:00 AM"], 0.5),
        (["2024-03-10 01:45 EST", "2024-03-10 03:00 EDT"], 0.25),
        (["00h00", "00h15"], 0.25),
        (["Mon 01/01/2024 00:00", "Mon 01/01/2024 00:15"], 0.25),
        (["01.01.2024 00.00", "01.01.2024 00.15"], 0.25),
        (["0 days 23:45:00", "1 days 00:00:00"], 0.25),
        (["d1h01", "d1h02"], 1),
    ],
)
def test_labels_that_give_a_length(labels, hours, caplog):
    assert chronology(*labels).timeline.hours == approx(hours)
    assert "longer" not in caplog.text


@pytest.mark.parametrize(
    "labels", [["01/01 00:00", "01/01 00:15"], ["2024-01", "2024-02"], ["0", "0.0104166667"]]
)
def test_times_that_cannot_be_read_ask_for_hours(labels):
    with pytest.raises(InputError, match="an hours column"):
        chronology(*labels)


@pytest.mark.parametrize(
    ("labels", "warning"),
    [
        (["2024-01-15 22:00", "2024-01-15 23:00", "2024-07-15 00:00"], "lasts 4,345 h"),
        (["01:00", "03:00", "04:00", "05:00"], "'01:00' lasts 2 h"),
        (["01/01/2024", "01/02/2024", "01/03/2024"], "could be months"),
    ],
)
def test_doubtful_lengths(labels, warning, caplog):
    chronology(*labels)
    assert warning in caplog.text


@pytest.mark.parametrize(
    ("tables", "warning"),
    [
        ({"units": "unit,capacity_mw / A,400 / B,300 / C,50 / Total,700"}, "named like a total"),
        ({"units": "unit,capacity_mw,availability (%) / A,400,0.92"}, "1% or less"),
        ({"units": "unit,capacity_mw,startup_cost / A,400,19.000"}, "'19.000', read as 19,"),
        ({"units": "unit,capacity_mw / A,1.125 / B,400"}, "'1.125', read as 1.125"),
        (
            {"units": "unit;capacity_mw / A;1.055", "demand": "time;demand_mw / 1;100.5"},
            "'1.055', read as 1.055",
        ),
        ({"units": "firm,unit,capacity_mw / N,A,400 / ,B,300"}, "firm is blank for B"),
        ({"units": "firm,unit,capacity_mw / 1,A,400 / 1.0,B,300"}, "'1' and '1.0' look alike"),
        ({"units": "firm,unit,capacity_mw / 2,A,400 / 02,B,300"}, "'02' and '2' look alike"),
        ({"units": "unit,capacity_mw / A,400 / #B,300"}, "'#B' is read as data"),
        ({"units": "unit,capacity_mw,min_mw / A,400,NA"}, "'NA', read as blank"),
        ({"units": "unit,unit_id,capacity_mw / A,1,400"}, "ignoring 'unit_id'"),
    ],
)
def test_what_may_be_misread_is_said(tables, warning, caplog):
    read(**tables)
    assert warning in caplog.text


@pytest.mark.parametrize(
    ("units", "column", "values"),
    [
        (
            "unit,capacity_mw,variable_cost / A,400,1.125 / B,300,0.925",
            "variable_cost",
            [1.125, 0.925],
        ),
        ("unit,capacity_mw,variable_cost / A,400,11.125 / B,300,20", "variable_cost", [11.125, 20]),
        ("unit,capacity_mw,min_mw / A,400,110, / B,300,20,", "min_mw", [110, 20]),
        ("unit;capacity_mw;no_load_cost / A;400; -   € / B;300;5,00 €", "no_load_cost", [0, 5]),
        ("unit;capacity_mw;availability / A;400;1,000", "availability", [1, 1]),
    ],
)
def test_what_has_one_reading_is_read_quietly(units, column, values, caplog):
    assert read(units=units)[column].ravel().tolist() == values
    assert not caplog.text


@pytest.mark.parametrize(
    ("units", "message"),
    [
        ("unit,capacity_mw,min_mw,no_load_cost / A,1,250,11, / B,400,20,", "'1,250' may be one"),
        ("unit,capacity_mw,min_mw,no_load_cost / A,1,050,11,", "'1,050' may be one"),
        ("unit,capacity_mw,variable_cost_eur_per_mwh / A,400,5", "Did you mean variable_cost"),
        ("unit,capacity_mw / A,NA", "capacity_mw is 'NA'"),
    ],
)
def test_refusals(units, message):
    with pytest.raises(InputError, match=message):
        read(units=units)


def test_a_faulty_demand_heading_hides_no_unknown_name():
    with pytest.raises(InputError, match="(?s)mean demand_mw.*unit is 'Z'.*firm is 'Q'"):
        read(
            demand="time,demand / 1,5",
            inflows="unit,energy_mwh / Z,5",
            contracts="firm,forward_mw / Q,5",
        )


def shown_as(style):
    return lambda sheet: setattr(sheet["C2"], "number_format", style)


@pytest.mark.parametrize(
    ("style", "stored"), [("0.0%_)", 0.92), ("0.0%;[Red]-0.0%", 0.92), ('0"%"', 92), ("0\\%", 92)]
)
def test_percent_formats(style, stored, tmp_path):
    rows = [["unit", "capacity_mw", "availability (%)"], ["A", 9, stored]]
    assert read_case(workbook(tmp_path, rows, shown_as(style)))["availability"] == approx(0.92)


def test_a_percentage_proves_no_decimal_mark_and_is_quoted_as_shown(tmp_path):
    rows = [["unit", "capacity_mw", "min_mw"], ["A", "1.050", 0.4]]
    with pytest.raises(InputError, match="(?s)could be 1.05 or 1050.*min_mw is '40%'"):
        read_case(workbook(tmp_path, rows, shown_as("0%")))


@pytest.mark.parametrize(
    ("heading", "cell"), [("quadratic_cost (€/MW²h)", "1"), ("notes", "±5% ½ µ")]
)
def test_signs_in_windows_1252(heading, cell, tmp_path):
    write_case(tmp_path, **SMALL)
    text = f"unit;capacity_mw;{heading}\nPeñalba;400;{cell}"
    (tmp_path / "units.csv").write_bytes(text.encode("cp1252"))
    assert read_case(tmp_path).names("unit") == ["Peñalba"]
