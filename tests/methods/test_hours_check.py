"""Load levels warn when the dispatch of their hours has another mean price."""

import pandas as pd
import pytest

import tanteo
from tanteo import SolverError
from tanteo.methods.equilibrium import hours_check
from tests.support.cases import make_case

TIMES = pd.date_range("2027-02-01", periods=4, freq="h").strftime("%Y-%m-%d %H:%M")


def tables(wind_cost=0):
    """Two windy hours and two calm ones. Pooled in one level, the wind is enough for all four."""
    return {
        "units": f"""
            unit,technology,capacity_mw,variable_cost
            Wind,wind,250,{wind_cost}
            Gas,gas,200,100""",
        "demand": pd.DataFrame({"time": TIMES, "demand_mw": 100}),
        "availability": pd.DataFrame({"time": TIMES, "wind": [1, 1, 0, 0]}),
        "observed_prices": pd.DataFrame({"time": TIMES, "price": [1, 2, 90, 95]}),
    }


@pytest.fixture(scope="module")
def pooled():
    return tanteo.reduce(make_case(**tables()), 1)


@pytest.mark.parametrize(
    "solve",
    [
        lambda case: tanteo.solve_equilibrium(case).relaxed,
        lambda case: tanteo.power(case, voll=500),
        tanteo.backtest,
    ],
)
def test_the_warning_gives_both_means_and_is_recorded(solve, pooled, caplog):
    said = "mean price of 0.00, but the dispatch gives 50.00"
    assert said in solve(pooled).attrs["warnings"]
    assert caplog.text.count(said) == 1


@pytest.mark.parametrize(
    "solve", [tanteo.calibrate, tanteo.exchange, lambda case: tanteo.price(case, "restricted")]
)
def test_the_other_methods_warn_too(solve, pooled, caplog):
    solve(pooled)
    assert caplog.text.count("but the dispatch gives") == 1


@pytest.mark.parametrize(("wind_cost", "warns"), [(81, True), (82, False)])
def test_the_bound_is_a_tenth_of_the_hours_mean(wind_cost, warns, caplog):
    # Levels give c, and hours (c + 100) / 2. They are a tenth apart at c = 81.8.
    tanteo.power(tanteo.reduce(make_case(**tables(wind_cost)), 1))
    assert ("but the dispatch gives" in caplog.text) == warns


def test_the_hours_take_the_same_fit_and_changes(pooled, tmp_path, caplog):
    (fit := tmp_path / "fit.yaml").write_text("theta: 100\nadd_cost: {gas: 20}")
    tanteo.solve_equilibrium(*tanteo.apply_fit(pooled, fit))
    assert "10.00, but the dispatch gives 70.00" in caplog.text  # 100 MW add 10 to each price
    assert not tanteo.power(pooled, fit=fit, close="Wind").attrs["warnings"]  # 130 throughout


def test_hours_that_cannot_be_served_stop_nothing(pooled):
    found = tanteo.power(pooled, close="Gas")
    assert found.mean_price == pytest.approx(0, abs=1e-6)
    assert "not checked against the hours" in found.attrs["warnings"]
    assert "2027-02-01 02:00" in found.attrs["warnings"]


@pytest.mark.parametrize("error", [SolverError("Time ran out."), MemoryError()])
def test_nor_does_a_dispatch_that_fails(error, pooled, monkeypatch):
    def fail(*arguments):
        raise error

    monkeypatch.setattr(hours_check, "solve_dispatch", fail)
    assert "ran out" in tanteo.backtest(pooled).attrs["warnings"]
