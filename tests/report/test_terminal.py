"""The tables that a terminal shows."""

import pandas as pd

import tanteo
from tanteo.report.terminal import print_limits


def test_a_limit_with_many_spans_is_one_row(capsys):
    # Coal could give 2,400 MWh a day and may give 1,000. Each is worth the 20 that it saves on oil.
    days = pd.date_range("2024-01-25", periods=14)
    case = tanteo.Case.from_tables(
        units=pd.DataFrame(
            {"unit": ["Coal", "Oil"], "capacity_mw": 200, "variable_cost": [30, 50]}
        ),
        demand=pd.DataFrame({"time": days, "hours": 24, "demand_mw": 100}),
        limits=pd.DataFrame(
            {
                "limit": ["daily", "monthly"],
                "measure": "energy_mwh",
                "max": [1000, 50_000],
                "unit": ["Coal", "Oil"],
                "per": ["day", "month"],
            }
        ),
    )
    print_limits(case, {"": tanteo.dispatch(case)})
    rows = [line.split() for line in capsys.readouterr().out.splitlines() if "MWh" in line]
    assert [[row[0], *(float(cell.replace(",", "")) for cell in row[-4:])] for row in rows] == [
        ["daily", 14, 14_000, 14_000, 20],
        ["monthly", 1, 50_000, 7 * 1400, 0],
        ["monthly", 1, 50_000, 7 * 1400, 0],
    ]
