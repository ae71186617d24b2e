"""Offer curves in a fit: found again from the prices that they make, kept, and applied."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

import tanteo
from tanteo import InputError, SolverSettings
from tanteo.audit.calibration import audit_calibration
from tanteo.common.errors import AuditError
from tanteo.methods.backtest import calibration
from tanteo.methods.backtest.observations import observations
from tanteo.methods.backtest.parameters import Parameters
from tanteo.methods.backtest.trials import Trials
from tanteo.system.fit import OFFER_SHARES
from tanteo.system.offers import offer_curves
from tests.support.cases import make_case

GAS = [-0.6, -0.3, -0.1, 0.1, 0.4]
HYDRO = [0.0, 0.05, 0.1, 0.3, 0.6]


def tables(seed=0, hours=96):
    rng, time = np.random.default_rng(seed), pd.date_range("2027-03-01", periods=hours, freq="h")
    return {
        "units": "unit,firm,technology,capacity_mw,fuel,efficiency\nWind,C,wind,400,,\n"
        + "\n".join(f"G{i},{'AB'[i % 2]},gas,250,gas,{0.45 + 0.03 * i}" for i in range(4)),
        "hydro": "unit,firm,capacity_mw\nDam,A,300",
        "inflows": f"unit,energy_mwh\nDam,{110 * hours}",
        "firms": "firm,price_taker\nC,yes",
        "demand": pd.DataFrame({"time": time, "demand_mw": rng.integers(420, 1150, hours)}),
        "availability": pd.DataFrame({"time": time, "wind": rng.random(hours).round(2)}),
        "fuel_prices": pd.DataFrame({"time": time, "gas": np.linspace(25, 40, hours).round(1)}),
        "borders": "border,import_mw,slope\nNorth,100,80",
        "border_prices": pd.DataFrame({"time": time, "North": rng.integers(20, 90, hours)}),
    }


@cache
def observed(seed=0, shift=0.0):
    """Tables without offers, and the prices that GAS, HYDRO and a conjecture of 15 give."""
    offers = pd.DataFrame(
        {
            "technology": ["gas"] * 5 + ["hydro"] * 5,
            "share": OFFER_SHARES * 2,
            "markup": [*GAS, *np.add(HYDRO, shift)],
        }
    )
    price = tanteo.dispatch(make_case(**tables(seed), offers=offers), 15)["price"].values[0]
    return tables(seed) | {"observed_prices": tables(seed)["demand"][["time"]].assign(price=price)}


def parameters_of(case):
    return Parameters([case], 60.0, [], ["gas", "hydro"])


def test_known_offers_are_found_and_their_file_replays_the_prices(tmp_path):
    case, path = make_case(**observed()), tmp_path / "fit.yaml"
    fit = tanteo.calibrate(case, offers=["gas", "hydro"], output=path)
    assert fit.attrs["model"] == "dispatch" and fit["mae"] < 0.1 < 5 < fit["baseline_mae"]
    assert fit["offer_markup"].sel(offered="gas").values == pytest.approx(GAS, abs=0.03)
    assert tanteo.backtest(case, fit=path)["mae"] == pytest.approx(fit["mae"].item(), abs=1e-6)
    assert tanteo.backtest(make_case(**observed(1)), fit=fit)["mae"] < 0.2


def test_the_pull_on_a_stores_curve_does_not_pass_for_evidence(caplog):
    """The true curve is 0.4 above the one that the fit is drawn to."""
    fit = tanteo.calibrate([make_case(**observed(s, 0.4)) for s in (0, 1)], offers=["gas", "hydro"])
    truth = np.add(HYDRO, 0.4)
    assert fit["mae"] < 0.5 and fit["estimate"][6] < 0.3
    assert (fit["low"][6:] <= truth).all() and (truth <= fit["high"][6:]).all()
    assert "offers hydro (at 0, 0.125" in caplog.text


def test_a_cost_beside_offers_for_one_technology_is_doubted():
    fit = tanteo.calibrate(make_case(**observed()), "gas", offers="gas")
    assert "both a cost and offers for gas" in fit.attrs["warnings"]


def test_slopes_from_one_solve_are_those_of_finite_differences():
    case = make_case(**observed())
    parameters = parameters_of(case)
    trials = Trials("dispatch", parameters, [observations(case)], SolverSettings())
    point = np.linalg.solve(parameters.as_values, [10, *GAS, *(0.01 + np.array(HYDRO))])
    here = trials.at(point)
    moved = [trials.at(point + 1e-5 * step).errors for step in np.eye(point.size)]
    assert abs(here.slopes(2e-8)).max() > 5
    np.testing.assert_allclose(here.slopes(2e-8), (moved - here.errors) / 1e-5, atol=0.1)


@pytest.mark.parametrize("seed", range(3))
def test_any_start_reaches_the_same_prices(seed):
    case, rng = make_case(**observed()), np.random.default_rng(seed)
    parameters = parameters_of(case)
    start = np.maximum(rng.uniform(-2, 2, 11), parameters.prior.lower)
    values, *_ = calibration.fitted(
        "dispatch", parameters, [observations(case)], SolverSettings(), start
    )
    fit = parameters.fit_of(case, values)
    found = tanteo.dispatch(fit.costs_on(case), fit.theta)["price"]
    assert abs(found - case["observed_price"]).mean() < 0.1


def test_a_fit_replaces_only_the_curves_that_it_has(tmp_path):
    (path := tmp_path / "fit.yaml").write_text("theta: 0\noffers: {gas: {1: 0.2, 0: -0.5}}")
    case = make_case(**tables(), offers="technology,share,markup\ngas,0.5,9\nhydro,0,0.1")
    curves = offer_curves(tanteo.apply_fit(case, path)[0])
    assert curves == {"gas": {0: -0.5, 1: 0.2}, "hydro": {0: 0.1}}


@pytest.mark.parametrize(
    ("offers", "words"),
    [
        ("{gsa: {0: 0.1}}", "fit.yaml, offers: there is no technology 'gsa'. Did you mean 'gas'"),
        ("{North: {0: 0.1}}", "no technology 'North'"),
        ("{gas: {0: 0.3, 1: 0.1}}", "offers of 'gas' fall from 0.3 to 0.1"),
        ("{gas: {0: 0.1, 50: 0.2}}", "expected shares from 0 to 1"),
        ("{gas: {0: low}}", "expected a number"),
        ("{gas: [0.1, 0.2]}", "markup by share"),
    ],
)
def test_faulty_offers_in_a_fit_are_refused(tmp_path, offers, words):
    (path := tmp_path / "fit.yaml").write_text(f"theta: 0\noffers: {offers}")
    with pytest.raises(InputError, match=words):
        tanteo.apply_fit(make_case(**tables()), path)


def test_offers_that_cannot_be_fitted_are_refused():
    case = make_case(**observed())
    with pytest.raises(InputError, match="hour by hour, but --levels"):
        tanteo.calibrate(case, offers="gas", levels=3)
    with pytest.raises(InputError, match="no technology 'gaz'"):
        tanteo.calibrate(case, offers="gaz")
    with pytest.raises(InputError, match="no unit has one"):
        tanteo.calibrate(case.replace(fuel_price=case["fuel_price"] * 0), offers="gas")


def test_the_audit_fails_a_curve_that_is_not_the_one_scored(monkeypatch):
    def shifted(scored, result):
        markups, estimate = result["offer_markup"] + 0.1, result["estimate"].copy()
        estimate[1:] = markups.values.ravel()
        wide = {"low": estimate - np.inf, "high": estimate + np.inf}
        return audit_calibration(
            scored, result.assign(offer_markup=markups, estimate=estimate, **wide)
        )

    monkeypatch.setattr(calibration, "audit_calibration", shifted)
    with pytest.raises(AuditError):
        tanteo.calibrate(make_case(**observed()), offers="gas")
