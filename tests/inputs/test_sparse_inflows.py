"""Inflows whose rows are further apart than the spans that they name."""

import pandas as pd
import pytest
from pytest import approx

from tests.support.cases import make_case


@pytest.mark.parametrize(
    ("step", "times", "span"),
    [
        ("12h", ["2025-01-06", "2025-01-13", "2025-01-20"], "day"),
        ("15min", ["2025-01-06 00:00", "2025-01-06 01:00"], "step"),
        ("72h", ["2025-02", "2025-05", "2025-08"], "month"),
        ("12h", ["2025-01-06", "2025-01-07", "2025-01-08"], None),
        ("12h", ["2025-01-06", "2025-01-09", "2025-01-20"], None),
        ("12h", ["2025-01-13"], None),
    ],
)
def test_evenly_spaced_rows_with_dry_steps_between_get_a_warning(caplog, step, times, span):
    labels = pd.date_range("2025-01-06", periods=96, freq=step).strftime("%Y-%m-%d %H:%M")
    case = make_case(
        units="unit,capacity_mw\nA,100",
        demand=pd.DataFrame({"time": labels, "demand_mw": 9}),
        hydro="unit,capacity_mw\nDam,50",
        inflows=pd.DataFrame({"unit": "Dam", "time": times, "energy_mwh": 40}),
    )
    assert case["inflow_mw"][-1] @ case["hours"] == approx(40 * len(times))
    assert ("inflows of Dam are evenly spaced" in caplog.text) == bool(span)
    assert (f"whole in the one {span}" in caplog.text) == bool(span)
