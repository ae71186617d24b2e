"""`hourly` puts the dispatch under the back-test, calibration and the measures of market power."""

import numpy as np
import pandas as pd
import pytest
import yaml
from pytest import approx

import tanteo
from tanteo import AuditError, InputError
from tanteo.methods.backtest import calibration, comparison
from tanteo.methods.power import api as power_api
from tanteo.system.scaling import with_added_cost
from tests.support.cases import make_case, write_case
from tests.support.commands import tanteo_json
from tests.support.hourly import hourly_tables
from tests.support.observed import UNITS, observed_market
from tests.support.seeds import seeds

TIMES = pd.date_range("2027-02-01", periods=48, freq="h").strftime("%Y-%m-%d %H:%M")
# Gas would pay for a start in the second hour, which the dispatch leaves out.
TWO_HOURS = {
    "units": """
        unit,firm,technology,capacity_mw,variable_cost,startup_cost,initial_hours
        Coal,A,coal,100,10,0,5
        Gas,B,gas,200,30,4000,-5""",
    "demand": pd.DataFrame({"time": TIMES[:2], "demand_mw": [50, 150]}),
    "observed_prices": pd.DataFrame({"time": TIMES[:2], "price": [12, 26]}),
}


@pytest.fixture(scope="module")
def two_hours():
    return make_case(**TWO_HOURS)


def observed_hours(seed, theta, **added):
    demand = np.random.default_rng(seed).uniform(900, 5200, TIMES.size).round()
    case = make_case(
        units=UNITS,
        demand=pd.DataFrame({"time": TIMES, "demand_mw": demand}),
        storage="unit,firm,capacity_mw,storage_mwh,efficiency\nCell,A,300,600,0.9",
    )
    price = tanteo.dispatch(with_added_cost(case, added), theta)["price"].values
    return case.replace(observed_price=price)


def test_the_backtest_scores_the_dispatch(two_hours):
    # Prices of 10 and 30 miss by 2 and 4. The relaxed model adds 4000 / 200 to the second.
    by_hour = tanteo.backtest(two_hours, hourly=True)
    assert (by_hour.mae, by_hour.bias, by_hour.model) == (approx(3), approx(1), "dispatch")
    assert tanteo.backtest(two_hours).mae == approx((2 + 24) / 2)


def test_power_is_measured_on_the_dispatch(two_hours):
    # At 100 per GW, 50 MW add 5 to the price. Coal is full in the second hour: 15 and 35.
    found = tanteo.power(two_hours, 100, hourly=True, merge=[["A", "B"]])
    assert found.before_mean_price == approx((15 * 50 + 35 * 150) / 200)
    assert found.before_profit.values == approx([5 * 50 + 25 * 100, 5 * 50])
    assert found.competitive_price == approx((10 * 50 + 30 * 150) / 200)
    assert found.price.values[0] == approx([15, 45])  # merged, all 150 MW count


@pytest.mark.parametrize("seed", seeds(2))
def test_power_agrees_with_the_dispatch_on_a_whole_system(seed):
    case = make_case(**hourly_tables(seed))
    found = tanteo.power(case, 20, hourly=True, voll=900)
    alone, competitive = (tanteo.dispatch(case, theta, voll=900) for theta in (20, 0))
    assert found.price.values == approx(alone.price.values)
    assert found.social_cost - found.deadweight_loss == approx(competitive.objective.item())


@pytest.mark.parametrize("seed", seeds(2))
def test_a_fit_by_the_hour_recovers_what_made_the_prices(seed, tmp_path):
    theta, gas = np.random.default_rng(seed).uniform([2, -4], [8, 4])
    case, path = observed_hours(seed, theta, gas=gas), tmp_path / "fit.yaml"
    fit = tanteo.calibrate(case, "gas", hourly=True, output=path)
    assert fit.estimate.values == approx([theta, gas], abs=0.05)
    assert yaml.safe_load(path.read_text())["model"] == "dispatch"
    for given in (fit, path):
        test = tanteo.backtest(case, fit=given)
        assert (test.model, test.mae) == ("dispatch", approx(fit.mae.item(), abs=1e-6))


@pytest.mark.parametrize(
    ("says", "asked", "model", "is_noted"),
    [
        ("model: dispatch", {}, "dispatch", False),
        ("model: dispatch", {"hourly": False}, "relaxed", True),
        ("model: dispatch", {"levels": 2}, "relaxed", True),
        ("record: {mae: 1}", {}, "relaxed", False),  # as an earlier release wrote it
        ("record: {mae: 1}", {"hourly": True}, "dispatch", True),
        ("", {"hourly": True}, "dispatch", False),  # written by hand
    ],
)
def test_a_fit_sets_the_model_unless_told(
    two_hours, tmp_path, caplog, says, asked, model, is_noted
):
    (path := tmp_path / "fit.yaml").write_text(f"theta: 1\n{says}")
    assert tanteo.backtest(two_hours, fit=path, **asked).model == model
    assert ("another model" in caplog.text) == is_noted


def test_a_fit_for_an_unknown_model_is_refused(two_hours, tmp_path):
    (path := tmp_path / "fit.yaml").write_text("theta: 1\nmodel: [hourly]")
    with pytest.raises(InputError, match="expected relaxed or dispatch"):
        tanteo.apply_fit(two_hours, path)


@pytest.mark.parametrize("method", [tanteo.backtest, tanteo.calibrate, tanteo.power])
def test_load_levels_are_refused(method, two_hours):
    with pytest.raises(InputError, match="on load levels, and --hourly needs a chronology"):
        method(make_case(**observed_market(1, 1)), hourly=True)
    with pytest.raises(InputError, match="--hourly or --levels, and not both"):
        method(tanteo.reduce(two_hours), hourly=True)


@pytest.mark.parametrize(
    ("module", "method"),
    [(comparison, tanteo.backtest), (calibration, tanteo.calibrate), (power_api, tanteo.power)],
)
def test_the_audit_catches_a_baseline_from_the_other_model(module, method, two_hours, monkeypatch):
    solve = module.solve_model

    def mixed(model, case, theta, settings):
        return solve(model if theta else "relaxed", case, theta, settings)

    monkeypatch.setattr(module, "solve_model", mixed)
    theta = {} if method is tanteo.calibrate else {"theta": 100}
    with pytest.raises(AuditError, match="model as named"):
        method(two_hours.replace(observed_price=np.array([[15.0, 35.0]])), hourly=True, **theta)


def test_the_audit_catches_a_fit_that_is_not_the_one_scored(monkeypatch):
    solve = calibration.solve_model
    monkeypatch.setattr(
        calibration,
        "solve_model",
        lambda model, case, theta, settings: solve(model, case, 2 * theta, settings),
    )
    with pytest.raises(AuditError, match="conjectures as given"):
        tanteo.calibrate(observed_hours(0, 3), hourly=True)


def test_the_commands_pass_the_model_on_through_a_fit(tmp_path):
    case, fit = write_case(tmp_path / "case", **TWO_HOURS), tmp_path / "fit.yaml"
    assert tanteo_json("backtest", case, "--hourly")["mae"] == approx(3)
    assert tanteo_json("calibrate", case, "--hourly", "--output", fit)["model"] == "dispatch"
    assert tanteo_json("power", case, "--fit", fit)["model"] == "dispatch"
    assert tanteo_json("power", case, "--fit", fit, "--no-hourly")["model"] == "relaxed"
