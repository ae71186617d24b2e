"""The short cuts that a large fleet takes give what the whole model does."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tanteo import read_case, roll
from tanteo.methods.realtime import pools
from tests.support.cases import write_case


@pytest.fixture
def day(tmp_path):
    """Three hours in quarters, with ramps that bind, and wind that is sometimes spilt."""
    rng = np.random.default_rng(0)
    thermal = {"unit": list("ABCD"), "capacity_mw": 100, "min_mw": 20, "no_load_cost": 50}
    thermal |= {"variable_cost": [10, 20, 35, 60], "ramp_up_mw": 120, "startup_cost": 100}
    wind = {"unit": ["W1", "W2"], "capacity_mw": [30, 90], "variable_cost": 0}
    units = pd.concat(map(pd.DataFrame, (thermal, wind))).assign(firm="F")
    write_case(tmp_path / "case", units=units, demand="time,demand_mw\n1,100\n2,230\n3,300")
    demand = np.interp(np.arange(1, 13) / 4, [1, 2, 3], [100, 230, 300]) + rng.normal(0, 4, 12)
    actual = pd.DataFrame({"time": range(1, 13), "hours": 0.25, "demand_mw": demand})
    write_case(tmp_path, actual=actual)
    return read_case(tmp_path / "case").with_voll(500), tmp_path / "actual.csv"


@pytest.mark.parametrize("model", ["restricted", "conditional-dual", "conditional-clearing"])
def test_pools_change_no_price_and_share_by_capacity(day, model, monkeypatch):
    whole = roll(day[0], model, day[1])
    monkeypatch.setattr(pools, "is_large_chronology", lambda _: True)
    pooled = roll(day[0], model, day[1])
    for name in ("price", "output_mw", "cost"):
        assert pooled[name].values == approx(whole[name].values, abs=1e-4), name
