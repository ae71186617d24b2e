"""The audit of a calibration: the fit that it reports is the one that earned its scores."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from tanteo.audit.backtest import audit_backtest
from tanteo.audit.dispatch import audit_dispatch
from tanteo.audit.equilibrium import audit_relaxed
from tanteo.audit.findings import Audit
from tanteo.results.variables import FIT_SCORES
from tanteo.system.case import Case


class Scored(NamedTuple):
    """A case as given, its market with the fit and without, and their back-test."""

    case: Case
    cleared: xr.Dataset
    baseline: xr.Dataset
    backtest: xr.Dataset


def audit_calibration(scored: Sequence[Scored], result: xr.Dataset) -> xr.Dataset:
    audit = Audit(None, result, "calibration")
    theta, estimate = audit["fitted_theta"], audit["estimate"]
    audit.same("estimate", estimate, np.hstack([theta, audit["add_cost"], *audit["offer_markup"]]))
    audit.at_most("offers that never fall", 0, np.diff(audit["offer_markup"]))
    audit.at_most("interval", 0, [estimate - audit["low"], audit["high"] - estimate])
    audit.passed(result)  # a fit that is at odds with itself is not worth trying on the cases
    audit_model = audit_dispatch if result.attrs["model"] == "dispatch" else audit_relaxed
    for case, cleared, baseline, backtest in scored:
        # The model that was scored must be the equilibrium of the case under the reported fit.
        fitted = _fitted(case, audit)
        audit.same("model as named", backtest.attrs["model"], result.attrs["model"])
        audit_model(fitted, cleared, theta * ~case["price_taker"][:, None])
        audit_backtest(case, backtest, cleared, baseline)
    hours = [one.backtest["observed_hours"].item() for one in scored]
    for name in FIT_SCORES:
        scores = [one.backtest[name].item() for one in scored]
        audit.same("score of each case", audit[f"case_{name}"], scores)
        audit.equal("score of the fit", audit[name], np.dot(scores, hours) / sum(hours))
    nearest = [min(one.backtest["border_mae"].values, default=np.nan) for one in scored]
    audit.same("score of each case", audit["case_border_mae"], nearest)
    return audit.passed(result)


def _fitted(case: Case, audit: Audit) -> Case:
    added = (case["technology"][:, None] == audit["costed"]) @ audit["add_cost"]
    case = case.replace(
        variable_cost=case["variable_cost"] + added, added_cost=case["added_cost"] + added
    )
    names, shares = np.meshgrid(audit["offered"], audit["share"], indexing="ij")
    is_new = np.isin(names, case["technology"])
    is_kept = ~np.isin(case["offer_technology"], audit["offered"])
    rows = {"offer_technology": names, "offer_share": shares, "offer_markup": audit["offer_markup"]}
    offers = {n: ("offer", np.append(case[n][is_kept], new[is_new])) for n, new in rows.items()}
    return Case(case.data.drop_dims("offer").assign(offers))
