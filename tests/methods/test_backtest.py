import json

import numpy as np
import pandas as pd
import pytest

import tanteo
from tanteo import InputError
from tests.support.cases import make_case
from tests.support.observed import observed_market

# Prices are 10 up to 100 MW and 30 above.
UNITS = "unit,technology,capacity_mw,variable_cost\ncheap,coal,100,10\ndear,gas,100,30"
LEVELS = {
    "units": UNITS,
    "demand": "period,subperiod,level,hours,demand_mw\n"
    "a,w,1,1,150\na,w,2,3,50\nb,w,1,4,150\nb,w,2,2,50",
    "observed_prices": "period,subperiod,level,price\na,w,1,24\na,w,2,12\nb,w,1,35\nb,w,2,",
    "observed_output": "period,coal\na,70",
}


def test_scores_are_weighted_by_time_and_leave_out_a_gap():
    result = tanteo.backtest(make_case(**LEVELS))
    assert result["mae"] == pytest.approx((6 + 3 * 2 + 4 * 5) / 8)
    assert result["bias"] == pytest.approx((6 - 3 * 2 - 4 * 5) / 8)
    assert result["mae_by_period"] == pytest.approx((0 + 5) / 2)
    assert result["observed_mean_price"] == pytest.approx(25)
    ours, theirs = (np.repeat(by_level, [1, 3, 4]) for by_level in ([30, 10, 30], [24, 12, 35]))
    assert result["correlation"] == pytest.approx(np.corrcoef(ours, theirs)[0, 1])
    assert (result["observed_hours"], result["missing_hours"]) == (8, 2)


def test_energy_is_compared_over_the_time_for_which_it_was_observed():
    result = tanteo.backtest(make_case(**LEVELS))
    assert result["energy_mwh"].values == pytest.approx([100 + 3 * 50, 50 + 4 * 50])
    assert result["observed_energy_mwh"].values == pytest.approx([4 * 70, np.nan], nan_ok=True)


def hourly(prices, demand, start="2024-01-31 20:00", **outside):
    times = pd.date_range(start, periods=len(prices), freq="h").strftime("%Y-%m-%d %H:%M")

    def table(heading, values):
        return "\n".join([f"time,{heading}", *map("{},{}".format, times, values)])

    tables = {"demand": table("demand_mw", demand), "observed_prices": table("price", prices)}
    if outside:
        rows = (",".join(map(str, row)) for row in zip(*outside.values(), strict=True))
        tables["border_prices"] = table(",".join(outside), rows)
        tables["borders"] = "\n".join(
            ["border,import_mw,export_mw", *map("{},5,5".format, outside)]
        )
    return make_case(units=UNITS, **tables)


@pytest.mark.parametrize("model", [{"levels": 1}, {"hourly": True}])
def test_each_borders_price_is_a_baseline_by_the_hour_even_on_load_levels(model):
    # Four hours of January, of which one is a gap, and two of February.
    north, south = [13, 17, 99, 30, 40, 56], [0] * 6
    case = hourly([10, 20, "", 30, 40, 50], [50] * 6, North=north, South=south)
    result = tanteo.backtest(case, **model)
    assert result["border"].values.tolist() == ["North", "South"]
    assert result["border_mae"].values == pytest.approx([(3 + 3 + 6) / 5, 30])
    assert result["border_mae_by_period"].values == pytest.approx([(0 + 3) / 2, (20 + 45) / 2])
    assert result["mean_price"] == pytest.approx(10)  # coal's, whatever the borders ask


def test_a_border_has_no_cost_to_fit():
    with pytest.raises(InputError, match="'North' is a border.*technology: coal and gas"):
        tanteo.calibrate(hourly([10, 20], [50, 50], North=[5, 5]), ["North"])


def test_a_reduced_case_is_compared_hour_by_hour_and_month_by_month():
    case = hourly([-5, 8, 9, 50, 20, 40], [40, 40, 40, 40, 150, 150])
    result = tanteo.backtest(case, levels=1)
    assert result["model_price"].values[0] == pytest.approx([10, 10, 10, 10, 30, 30])
    assert result["mae"] == pytest.approx((15 + 2 + 1 + 40 + 10 + 10) / 6)
    assert result["period"].values.tolist() == ["2024-01", "2024-02"]
    assert result["mae_by_period"] == pytest.approx((5.5 + 0) / 2)
    assert result["best_level_mae"] == pytest.approx((13 + 0 + 1 + 42 + 20) / 6)


@pytest.mark.parametrize("seed", range(3))
def test_no_price_by_level_beats_the_best(seed):
    random = np.random.default_rng(seed)
    prices = random.normal(20, 15, 30).round(1)
    result = tanteo.backtest(hourly(prices, random.integers(10, 190, 30)), levels=2)
    levels = [prices[result["time_level"] == level] for level in np.unique(result["time_level"])]
    least = sum(
        abs(at_level - np.arange(-50, 90, 0.1)[:, None]).sum(axis=1).min() for at_level in levels
    )
    assert result["best_level_mae"] == pytest.approx(least / 30)
    assert result["best_level_mae"] <= result["mae"]


def test_a_long_chronology_is_solved_on_load_levels_unasked():
    result = tanteo.backtest(hourly([10] * 1000, [50] * 1000))
    assert (result.sizes["time"], np.unique(result["time_step"]).size) == (1000, 4 + 2 * 12)
    assert np.isnan(result["correlation"])


def test_a_fit_is_shown_beside_the_case_without_it(tmp_path):
    (path := tmp_path / "fit.yaml").write_text("theta: 4\nadd_cost: {coal: -3}")
    case = make_case(**observed_market(4, coal=-3))
    result = tanteo.backtest(case, fit=path)
    assert result["mae"] < 1e-5
    assert result["baseline_mae"] == pytest.approx(tanteo.backtest(case)["mae"])
    assert result["baseline_mae"] > 1
    assert json.loads(result.attrs["settings"])["theta"] == 4


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("theta: 1\nadd_cost: {cole: 2}", "fit.yaml, add_cost: there is no technology 'cole'"),
        ("theta: {Acme: 1}", "theta: there is no firm 'Acme'"),
        ("theta: 1\nadd_cost: {coal: -5,2}", "Write decimals with a point"),
        ("theta: -1", "theta is -1"),
        ("theta: high", "theta is 'high'; expected a number"),
        ("theta: 1\nadd_costs: {coal: 2}", "no key 'add_costs'. Did you mean 'add_cost'"),
        ("theta: 1\nadd_cost: 2", "expected TECHNOLOGY: NUMBER"),
        ("add_cost: {coal: 2}", "theta is missing"),
        ("", "is not a fit"),
    ],
)
def test_a_faulty_fit_is_refused_by_name(tmp_path, text, words):
    (path := tmp_path / "fit.yaml").write_text(text)
    with pytest.raises(InputError, match=words):
        tanteo.backtest(make_case(**LEVELS), fit=path)


def test_what_cannot_be_tested_is_refused():
    with pytest.raises(InputError, match="has no observed prices"):
        tanteo.backtest(make_case(units=UNITS, demand=LEVELS["demand"]))
    with pytest.raises(InputError, match="not both"):
        tanteo.backtest(make_case(**LEVELS), 0, fit="fit.yaml")
    with pytest.raises(InputError, match="needs --observed"):
        tanteo.backtest(make_case(**LEVELS), series="Spain")

    with pytest.raises(InputError, match="only 1 of its 11 hours"):
        tanteo.backtest(hourly([5, *[""] * 10], [50] * 11))


def test_output_of_a_technology_that_the_case_lacks_is_left_out():
    case = make_case(**observed_market(5, 2), observed_output="period,nuclear\n1,700")
    assert tanteo.backtest(case, pd.Series({"A": 5, "B": 5}))["observed_energy_mwh"].isnull().all()
    assert tanteo.calibrate(case, None)["fitted_theta"] == pytest.approx(5, abs=0.02)


def test_means_given_as_prices_get_a_warning(caplog):
    tanteo.backtest(hourly(np.arange(48), [50] * 48))
    assert "stay the same" not in caplog.text
    tanteo.backtest(hourly([20] * 24 + [30] * 24, [50] * 48))
    assert "stay the same for a day or more" in caplog.text


def test_a_fit_may_name_a_firm_that_a_merger_makes_and_repeats_its_doubts(tmp_path, caplog):
    (path := tmp_path / "fit.yaml").write_text("theta: {A+B: 3}\nrecord: {not_pinned_down: theta}")
    case, theta = tanteo.apply_fit(make_case(**observed_market(1, 1)), path)
    assert (tanteo.power(case, theta, merge=[["A", "B"]])["theta"] == 3).all()
    assert "did not pin down theta" in caplog.text
