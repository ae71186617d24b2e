from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tanteo import Case, InputError, solve_equilibrium
from tests.support.cases import make_case, random_case
from tests.support.hourly import hourly_tables

UNITS = pd.DataFrame({"unit": ["007", "NA"], "capacity_mw": [100, 50], "variable_cost": [10, 20]})
DEMAND = pd.DataFrame({"time": [1, 2], "demand_mw": [80, 120]})


@pytest.mark.parametrize("seed", range(6))
def test_tables_give_back_the_same_case(seed):
    features = {"network": True, "dynamics": seed > 3, "reserve": seed > 4}
    case = make_case(**hourly_tables(seed)) if seed < 2 else random_case(seed, **features)
    xr.testing.assert_allclose(Case.from_tables(**case.to_tables()).data, case.data, rtol=1e-11)


def test_arithmetic_on_the_tables_reaches_every_row():
    units, shares = UNITS.assign(variable_cost=[0, 20]), {"time": [1, 2], "007": [1, 0.5]}
    tables = Case.from_tables(
        units=units, demand=DEMAND, availability=pd.DataFrame(shares)
    ).to_tables()
    tables["units"]["variable_cost"] += 5
    tables["availability"]["007"] *= 0.8
    changed = Case.from_tables(**tables)
    assert changed["variable_cost"].tolist() == [5, 25]
    assert changed["availability"][0].tolist() == [0.8, 0.4]


def test_frames_as_pandas_users_keep_them_read_as_files_do():
    time = pd.date_range("2024-10-27", periods=5, freq="h", tz="Europe/Madrid")
    units = UNITS.assign(
        firm=pd.Categorical([1, 2]),
        min_mw=pd.array([10, None], "Int64"),
        availability=np.float32([0.9, np.nan]),
        must_run=[True, False],
        ramp_up_mw=[np.inf, 30],
    )
    found = Case.from_tables(
        units=units.set_index("unit"),
        demand=pd.Series(Decimal("90.000"), time.rename("snapshot")),
        carbon_prices=pd.DataFrame({"price": [70]}, pd.PeriodIndex(["2024-10"], freq="M")),
        hydro=None,
    )
    written = make_case(
        units="""unit,capacity_mw,variable_cost,firm,min_mw,availability,must_run,ramp_up_mw
        007,100,10,1,10,0.9,yes,
        NA,50,20,2,,,no,30""",
        demand="time,demand_mw\n" + "\n".join(f"{t.isoformat(' ', 'minutes')},90" for t in time),
        carbon_prices="time,price\n2024-10,70",
    )
    xr.testing.assert_identical(found.data, written.data)


@pytest.mark.parametrize(
    "tables, words",
    [
        ({"units": UNITS.assign(min_mw=[0, 60])}, r"units, row 2 \(NA\): min_mw is 60, above"),
        ({"units": UNITS.rename(columns={"capacity_mw": "capasity_mw"})}, "capacity_mw"),
        ({"demand": None}, "no demand table"),
        ({"hidro": UNITS}, "Did you mean 'hydro'"),
        ({"units": "units.csv"}, "must be a pandas DataFrame"),
    ],
)
def test_frames_get_the_same_checks(tables, words):
    with pytest.raises(InputError, match=words):
        Case.from_tables(**{"units": UNITS, "demand": DEMAND} | tables)


def test_a_case_and_an_equilibrium_show_briefly_with_names_as_text():
    case = Case.from_tables(units=UNITS.assign(firm="<b>$x$", technology="a&b"), demand=DEMAND)
    assert repr(case) == "<Case: 2 units, 1 firm, 2 steps>"
    page = case._repr_html_()
    assert "&lt;b&gt;$x$" in page and "a&amp;b" in page and "<td>150</td>" in page
    # 80 MWh at 10, and 120 MWh at 20.
    found = solve_equilibrium(case, penalties=[0.1])
    assert repr(found) == "<Equilibrium: mean price 16.00, additional revenue 0.00, k = 0.1>"
    assert "<th>k = 0.1</th>" in found._repr_html_()
