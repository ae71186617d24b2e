"""The audit of a back-test: its series against their sources, and its scores against its series."""

from typing import cast

import numpy as np
import pandas as pd
import xarray as xr

from tanteo.audit.findings import Audit
from tanteo.audit.limit_table import check_limit_table
from tanteo.common.arrays import Ints
from tanteo.system.case import Case


def audit_backtest(
    case: Case, result: xr.Dataset, cleared: xr.Dataset, baseline: xr.Dataset
) -> xr.Dataset:
    audit = Audit(case, result, "back-test")
    is_reduced = "hour_step" in case.data
    step = case["hour_step"] if is_reduced else np.arange(case.size("step"))
    observed = case["hour_observed_price" if is_reduced else "observed_price"]
    bus, time = np.nonzero(np.isfinite(observed))
    rows = pd.DataFrame({"bus": bus, "observed": observed[bus, time]})
    rows["hours"] = case["hour_length" if is_reduced else "hours"][time]
    rows["period"], rows["level"] = audit["time_period"][time], audit["time_level"][time]
    audit.same("observed prices", audit["observed_price"], observed)
    audit.equal("hours observed", audit["observed_hours"], rows["hours"].sum())
    whole = np.unique(bus).size * case["hours"].sum()
    audit.equal("hours left out", audit["missing_hours"], whole - rows["hours"].sum(), size=whole)
    _check_period_means(audit, "observed_", rows.assign(model=rows["observed"]))
    mean = np.average(rows["observed"], weights=rows["hours"])
    audit.equal("observed mean price", audit["observed_mean_price"], mean)
    for prefix, series, source in (("", "model", cleared), ("baseline_", "baseline", baseline)):
        audit.same("model as named", source.attrs["content"], result.attrs["model"])
        price = source["price"].values[:, step]
        audit.equal("prices compared", audit[f"{series}_price"], price)
        _check_period_means(audit, prefix, rows.assign(model=price[bus, time]))
        _check_errors(audit, prefix, rows.assign(model=price[bus, time]))
        _check_energy(audit, case, prefix, source)
    audit.equal("baseline without market power", baseline["theta"], 0)
    _check_best_by_level(audit, rows)
    audit.same("borders compared", audit["border"].tolist(), case.names("border"))
    for at in range(case.size("border")):
        outside = case["hour_border_price" if is_reduced else "border_price"][at]
        _check_errors(audit, "border_", rows.assign(model=outside[time]), (at,))
    check_limit_table(audit, Audit(case, cleared, result.attrs["model"]), case["step"])
    return audit.passed(result)


def check_beside_observations(audit: Audit, case: Case, level: Ints) -> None:
    """Of a result that has its own `price` on the steps observed, each of which is in a `level`."""
    audit.same("observed prices", audit["observed_price"], case["observed_price"])
    bus, time = np.nonzero(np.isfinite(case["observed_price"]))
    rows = pd.DataFrame({"bus": bus, "period": audit["step_month"][time], "level": level[time]})
    rows["hours"], rows["observed"] = case["hours"][time], case["observed_price"][bus, time]
    _check_errors(audit, "", rows.assign(model=audit["price"][bus, time]))
    mean = np.average(rows["observed"], weights=rows["hours"])
    audit.equal("observed mean price", audit["observed_mean_price"], mean)
    _check_best_by_level(audit, rows)
    mwh = case["observed_output_mw"] @ case["hours"]
    observed = dict(zip(case["observed_technology"], mwh, strict=True))
    energy = [observed.get(technology, np.nan) for technology in audit["fleet"]]
    audit.same("observed energy", audit["observed_energy_mwh"], energy)


def _check_period_means(audit: Audit, prefix: str, rows: pd.DataFrame) -> None:
    periods = audit["period"].tolist()
    for (bus, period), in_period in rows.groupby(["bus", "period"]):
        given = audit[f"{prefix}period_price"][cast(int, bus), periods.index(period)]
        audit.equal(
            "period means", given, np.average(in_period["model"], weights=in_period["hours"])
        )


def _check_errors(audit: Audit, prefix: str, rows: pd.DataFrame, at: tuple[int, ...] = ()) -> None:
    error, hours = rows["model"] - rows["observed"], rows["hours"]
    sums = rows.assign(error=error * hours).groupby(["bus", "period"])[["error", "hours"]].sum()
    expected = {
        "mae": np.average(error.abs(), weights=hours),
        "mae_by_period": (sums["error"] / sums["hours"]).abs().mean(),
        "bias": np.average(error, weights=hours),
        "mean_price": np.average(rows["model"], weights=hours),
    }
    for name, value in expected.items():
        audit.equal("back-test score", audit[prefix + name][at], value)
    (ours, both), (_, theirs) = np.cov(rows["model"], rows["observed"], aweights=hours, ddof=0)
    correlation = np.nan_to_num(audit[f"{prefix}correlation"][at])
    audit.equal("correlation", correlation * np.sqrt(ours * theirs), both)


def _check_energy(audit: Audit, case: Case, prefix: str, source: xr.Dataset) -> None:
    observed = dict(zip(case["observed_technology"], case["observed_output_mw"], strict=True))
    for at, technology in enumerate(audit["fleet"]):
        mw = source["output_mw"].values[source["technology"].values == technology].sum(axis=0)
        seen = observed.get(technology, np.full(mw.shape, np.nan))
        counts = np.isfinite(seen) if np.isfinite(seen).any() else slice(None)
        hours = case["hours"][counts]
        audit.equal("energy compared", audit[f"{prefix}energy_mwh"][at], mw[counts] @ hours)
        audit.same("observed energy", audit["observed_energy_mwh"][at], seen[counts] @ hours)


def _check_best_by_level(audit: Audit, rows: pd.DataFrame) -> None:
    """The error is linear between observed prices, so one of those is the best."""
    least = 0.0
    rising = rows.sort_values("observed")
    prices, lengths = rising["observed"].to_numpy(), rising["hours"].to_numpy()
    for level in rising.groupby(["bus", "level"]).indices.values():
        price, hours = prices[level], lengths[level]
        below, paid = hours.cumsum(), (hours * price).cumsum()
        least += (price * (2 * below - below[-1]) + paid[-1] - 2 * paid).min()
    audit.equal("best price by level", audit["best_level_mae"], least / rows["hours"].sum())
