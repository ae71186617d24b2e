import numpy as np
import pytest

import tanteo
from tanteo import InputError, SolverSettings
from tanteo.methods.backtest import intervals, robust
from tanteo.methods.backtest.observations import observations
from tanteo.methods.backtest.parameters import Parameters
from tanteo.methods.backtest.trials import Trials
from tests.support.cases import make_case
from tests.support.observed import levels_table, market, observed_market, solved


def test_known_parameters_are_found_and_their_file_replays_the_prices(tmp_path):
    case, path = make_case(**observed_market(6, coal=4)), tmp_path / "fit.yaml"
    fit = tanteo.calibrate(case, ["coal"], output=path)
    assert fit["estimate"].values == pytest.approx([6, 4], abs=0.02)
    assert fit["is_pinned"].all()
    assert tanteo.backtest(case, fit=path)["mae"] == pytest.approx(fit["mae"].item(), abs=1e-9)
    fitted, theta = tanteo.apply_fit(case, fit)
    assert (theta, fitted["variable_cost"][0]) == pytest.approx((6, 34), abs=0.02)


def test_a_model_with_changed_coefficients_is_the_model_built_afresh():
    tables = market(2) | {
        "hydro": "unit,firm,capacity_mw,pump_mw,efficiency\nH,A,400,100,0.7",
        "inflows": "unit,period,energy_mwh\nH,1,30000\nH,2,20000",
        "contracts": "firm,forward_mw\nA,500",
    }
    prices = solved(tables, 7, gas=-2, pumping=3)["price"].values[0]
    case = make_case(**tables, observed_prices=levels_table("price", prices))
    parameters = Parameters([case], 50.0, ["gas", "pumping"], [])
    trials = Trials("relaxed", parameters, [observations(case)], SolverSettings())
    points = (np.linalg.solve(parameters.as_values, values) for values in ([7, -2, 3], [0, 0, 0]))
    right, wrong = (trials.at(point).errors for point in points)
    assert abs(right).max() < 1e-6 < 1 < abs(wrong).max()


def test_a_few_wild_prices_do_not_drag_the_fit():
    prices = solved(market(), 5)["price"].values[0]
    prices[[4, 11]] = 3000
    case = make_case(**market(), observed_prices=levels_table("price", prices))
    assert tanteo.calibrate(case)["fitted_theta"] == pytest.approx(5, abs=0.2)


def test_observed_output_tells_what_prices_cannot():
    """Gas sets every price, so coal's cost shows only in how much of it runs."""
    tables = market(4) | {
        "units": "unit,firm,technology,capacity_mw,variable_cost,quadratic_cost\n"
        "C,A,coal,800,30,0.02\nG,B,gas,6000,50,0",
        "firms": "firm,price_taker\nA,yes\nB,yes",
        "observed_prices": levels_table("price", [50] * 12),
    }
    assert not tanteo.calibrate(make_case(**tables), "coal")["is_pinned"].any()
    fit = tanteo.calibrate(
        make_case(**tables, observed_output="technology,output_mw\ncoal,400"), "coal"
    )
    assert fit["add_cost"].item() == pytest.approx(4, abs=0.02)  # 30 + 4 + 2 × 0.02 × 400 = 50
    assert fit["is_pinned"].values.tolist() == [False, True]


def test_a_cost_that_never_matters_is_said_to_be_loose(tmp_path, caplog):
    path = tmp_path / "fit.yaml"
    fit = tanteo.calibrate(make_case(**observed_market(3)), ["oil"], output=path)
    assert fit["is_pinned"].values.tolist() == [True, False]
    assert (fit["add_cost"].item(), fit["high"][1]) == (0, np.inf)
    assert "do not pin down add_cost oil" in caplog.text
    assert "not_pinned_down: add_cost oil" in path.read_text()


def test_parameters_that_stand_in_for_each_other_are_loose():
    case = make_case(
        units="unit,firm,technology,capacity_mw,variable_cost\nG,A,gas,2000,40",
        demand=levels_table("hours,demand_mw", ["10,1000"] * 12),
        observed_prices=levels_table("price", [45] * 12),
    )
    fit = tanteo.calibrate(case, "gas")
    assert fit["mae"] < 0.01
    assert not fit["is_pinned"].any()


def test_prices_below_cost_give_no_negative_conjecture():
    fit = tanteo.calibrate(make_case(**observed_market(0, coal=-5, gas=-5)))
    assert (fit["fitted_theta"], fit["low"][0]) == (0, 0)


def test_cases_are_fitted_together_and_scored_apart():
    cases = {name: make_case(**observed_market(t, 4)) for name, t in (("low", 4), ("high", 6))}
    fit = tanteo.calibrate(cases)
    assert fit["fitted_theta"] == pytest.approx(5, abs=0.1)
    alone = tanteo.backtest(cases["high"], fit=fit)
    assert fit["case_mae"].sel(case="high") == pytest.approx(alone["mae"].item())


def test_what_cannot_be_fitted_is_refused():
    with pytest.raises(InputError, match="no technology 'cole' to fit. Did you mean 'coal'"):
        tanteo.calibrate(make_case(**observed_market(1, 1)), ["cole"])
    with pytest.raises(InputError, match="'1' and '2' are the same"):
        tanteo.calibrate([make_case(**observed_market(1, 1))] * 2)
    with pytest.raises(InputError, match="no technology 'lost load'"):
        tanteo.calibrate(make_case(**observed_market(1, 1)), "lost load", voll=1000)
    with pytest.raises(InputError, match="The case 'blind' has no observed prices"):
        tanteo.calibrate({"blind": make_case(**market(1))})


@pytest.mark.parametrize("seed", range(3))
def test_a_conjecture_is_recovered_from_noisy_prices(seed):
    random = np.random.default_rng(seed)
    theta, tables = random.uniform(2, 10), market(8)
    prices = solved(tables, theta)["price"].values[0] + random.normal(0, 2, 24)
    fit = tanteo.calibrate(make_case(**tables, observed_prices=levels_table("price", prices)))
    width = (fit["high"] - fit["low"]).item()
    assert abs(fit["fitted_theta"] - theta) < min(width, 1)
    assert fit["is_pinned"].all()


@pytest.mark.parametrize("lasts", [6, 18], ids=["a period", "a season"])
def test_the_interval_covers_the_truth_about_as_often_as_it_claims(lasts):
    """On a Cournot market in closed form, so that 150 fits are quick: n equal firms at cost c
    price at c + θ·D/n, up to the cost of a fringe. The noise has heavy tails, and a part of
    it lasts for one period or three."""
    random, demand = np.random.default_rng(1), np.tile(np.linspace(0.5, 3, 6), 12)
    rows, truth = np.arange(72), np.array([0.8, -0.3])
    layout = robust.Layout(np.full(72, 1 / 72), rows, rows // 6, rows, rows * 0)
    prior = robust.Prior(np.array([0, -np.inf]), *np.zeros((2, 2, 2)))

    def price(point):
        return np.minimum(40 + 10 * point[1] + 10 * point[0] * demand, 58)

    covered = []
    for _ in range(150):
        noise = 2 * random.standard_t(4, 72) + random.normal(0, 2, 72 // lasts).repeat(lasts)

        def trial_at(point, observed=price(truth) + noise):  # noqa: B008
            slopes = 10 * np.array([demand, demand**0]) * (price(point) < 58)
            return robust.Trial(price(point) - observed, lambda _: slopes)

        best = robust.search(trial_at, layout, prior, np.array([1.0, 0]), lambda *_: None)
        widths = intervals.half_widths(layout, prior, best, np.eye(2))
        covered.append(abs(best.point - truth) <= widths)
    assert np.mean(covered, axis=0) == pytest.approx([0.95, 0.95], abs=0.045)


def test_an_interval_reaches_the_fit_of_each_year_alone():
    """Within each year the prices are exact, so leaving out months would show little doubt."""
    cases = [make_case(**observed_market(theta, 8)) for theta in (3, 7)]
    fit = tanteo.calibrate(cases)
    assert fit["low"].item() <= 3 < fit["fitted_theta"] < 7 <= fit["high"].item()


def test_only_an_earlier_fit_is_written_over(tmp_path):
    case, path = make_case(**observed_market(2, 1)), tmp_path / "config.yaml"
    path.write_text("study: mine")
    for output, words in ((path, "not a fit"), (tmp_path, "not a fit"), (path / "f", "be written")):
        with pytest.raises(InputError, match=words):
            tanteo.calibrate(case, output=output)
    assert path.read_text() == "study: mine"
    path.write_text("theta: 9")
    tanteo.calibrate(case, output=path)
    assert tanteo.apply_fit(case, path)[1] == pytest.approx(2, abs=0.02)
