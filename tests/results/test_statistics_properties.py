"""Statistics of seeded systems: they add up, and agree with plain sums in pandas."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import tanteo
from tanteo.market.results import labelled
from tanteo.methods.equilibrium.relaxed import solve_relaxed
from tests.support import trees
from tests.support.cases import make_case, random_system, random_theta
from tests.support.hourly import hourly_tables

SUMS = "^(zero_hours|curtailed_mwh|marginal_hours|energy_mwh|emissions_t|margin|cycles)"


def random_result(case, rng):
    shape = case.max_mw.shape
    gross, pump = case.max_mw * rng.random(shape), case.max_pump_mw * rng.random(shape)
    arrays = {"on": np.ones(shape), "output_mw": gross - pump, "pump_mw": pump}
    arrays |= {name: rng.random(shape) for name in ("unit_cost", "reserve_mw")}
    price = rng.integers(-20, 90, case["demand_mw"].shape) * 1.0
    return labelled(case, arrays | {"price": price, "reserve_price": rng.random(shape[1])})


@pytest.mark.parametrize("seed", range(6))
def test_months_quarters_and_years_add_up(seed):
    case = make_case(**hourly_tables(seed))
    result = random_result(case, np.random.default_rng(seed))
    table = tanteo.statistics(case, result)
    sums = table.filter(regex=SUMS)
    for spans in (r"^\d{4}$", "Q", r"-\d\d$"):
        assert sums.filter(regex=spans, axis=0).sum().values == approx(sums.loc["all"].values)
    # A result of one month alone has that month's row.
    month = table.index[-1]
    part = result.isel(step=np.char.startswith(case["step"], month))
    assert tanteo.statistics(case, part).loc["all"].values == approx(
        table.loc[month].values, nan_ok=True
    )


@pytest.mark.parametrize(
    ("seed", "zone", "minutes"),
    [(0, "Europe/Madrid", 60), (1, "America/New_York", 30), (2, "Australia/Sydney", 60)],
)
def test_prices_agree_with_pandas(seed, zone, minutes):
    time = pd.date_range("2027-09", "2028-05", freq=f"{minutes}min", tz=zone, inclusive="left")
    case = tanteo.Case.from_tables(
        units=pd.DataFrame({"unit": ["G"], "capacity_mw": 9, "variable_cost": 1}),
        demand=pd.DataFrame({"demand_mw": 1}, time),
    )
    result = random_result(case, np.random.default_rng(seed))
    table, count = tanteo.statistics(case, result), 240 // minutes
    price, mw = (
        pd.Series(result[name].values[0], time.tz_localize(None)).sort_index(kind="stable")
        for name in ("price", "output_mw")
    )
    peak = price[price.index.day_of_week < 5].between_time("08:00", "19:59")
    spread = price.resample("D").apply(
        lambda day: day.nlargest(count).mean() - day.nsmallest(count).mean()
    )
    for span in table.index[1:]:
        period = pd.Period(span.replace("-Q", "Q"))
        within = slice(period.start_time, period.end_time)
        expected = {
            "base_price/system": price[within].mean(),
            "peak_price/system": peak[within].mean(),
            "daily_spread/system": spread[within].mean(),
            "capture_price/thermal": np.average(price[within], weights=mw[within]),
        }
        assert table.loc[span, list(expected)].to_dict() == approx(expected)


@pytest.mark.parametrize("seed", range(4))
def test_totals_are_those_of_the_result(seed):
    case = make_case(**random_system(seed, chronological=seed % 2, reserve=seed < 2))
    result = solve_relaxed(case, random_theta(seed), tanteo.SolverSettings())
    whole, hours = tanteo.statistics(case, result).loc["all"], result["hours"]
    sales = result["price"].sel(bus=case.data["unit_bus"]) * result["output_mw"]
    sales += result["reserve_price"] * result["reserve_mw"]
    assert whole["emissions_t"] == approx(result["emissions_t"].item())
    assert whole.filter(like="energy_mwh").sum() == approx((result["demand_mw"] * hours).sum())
    assert whole.filter(like="margin/").sum() == approx((sales * hours).sum() - result["cost"])
    assert 0 < whole.filter(like="marginal_hours").sum() <= hours.sum() * (1 + 1e-9)


def test_margins_on_a_tree_are_the_firms_mean_profits():
    case = make_case(**random_system(1, chronological=False, reserve=True))
    result = trees.solve(case, "period,outcome,probability,inflows\n2,dry,0.3,0.2\n2,wet,0.7,1.5")
    margins = tanteo.statistics(case, result).loc["all"].filter(like="margin/").values
    assert case.shares @ margins == approx(result["mean_profit"].values)
