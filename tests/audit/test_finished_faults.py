"""Faults in what becomes of a result after its parts have passed."""

from dataclasses import replace

import numpy as np
import pytest

from tanteo import AuditError
from tanteo.methods.backtest import calibration
from tanteo.methods.hourly.result import Ledger
from tanteo.methods.stochastic import api, nodes, outlook
from tanteo.system.fit import Fit
from tests.audit.finished import calibrated, finished, on_tree, simulated

pytestmark = pytest.mark.xdist_group("finished")

# A kind of result, a variable that is made larger, and the check that must fail.
FAULTS = [
    ("relaxed", "theta", "conjectures as given"),
    ("auxiliary", "penalty", "penalty as asked"),
    ("auxiliary", "deviation_penalty", "deviation penalty"),
    ("commitment", "day_ahead_price", "terms as handed down"),
    ("commitment", "period_objective", "objective by period"),
    ("pricing oneill", "period_objective", "periods add up"),
    ("pricing oneill", "period_objective", "the commitment's objective"),
    ("pricing oneill", "total_make_whole", "total make-whole"),
    ("pricing oneill", "profit_per_mw", "profit per MW"),
    ("pricing oneill", "period_uplift", "uplift by period"),
    ("pricing oneill", "reserve_payment", "reserve payment"),
    ("pricing oneill", "demand_pays_with_uplift", "with uplift"),
    ("pricing oneill", "rights_payout", "transmission rights"),
    ("pricing oneill", "total_commitment_payment", "commitment payments"),
    ("pricing oneill", "commitment_price", "commitment price"),
    ("pricing oneill", "sioshansi_case", "Sioshansi's cases"),
    ("pricing convex-hull", "upper_bound", "hull gap"),
    ("roll", "day_ahead_mw", "as cleared day-ahead"),
    ("roll", "virtual_bid_return", "virtual bid"),
    ("roll", "is_consistent", "consistency"),
    ("exchange", "stable", "stable in every period"),
    ("exchange", "unit_markup", "the pool's offers"),
    ("exchange", "central_cost", "the pool's cost"),
    ("exchange", "central_profit", "profit in the pool"),
    ("bid", "hourly_price", "as given"),
    ("bid", "bids_if_independent", "a bid is one of its hour's prices"),
    ("power", "successor", "successors"),
    ("power", "net_import_mw", "border flows as solved"),
    ("backtest", "border", "borders compared"),
    ("calibration", "estimate", "estimate"),
    ("calibration of offers", "offer_markup", "offers that never fall"),
    ("calibration", "low", "interval"),
    ("calibration", "case_mae", "score of each case"),
    ("calibration", "mae", "score of the fit"),
    ("simulate", "window_day_ahead_gap", "windows' gaps"),
    ("simulate", "day_ahead_cost", "as settled"),
    ("stochastic", "hindsight_level_mwh", "paths alone"),
    ("pricing on a tree", "price", "as its node passed"),
    ("pricing on a tree", "profit_per_mw", "profit per MW"),
    # These are in the case that the tree grew into.
    ("stochastic", "probability", "the table's probability"),
    ("stochastic", "cost_factor", "the table's factors"),
    ("stochastic", "export_mw", "the table's factors"),
    ("stochastic", "capacity_mw", "the table's factors"),
]


def larger(data, name):
    values = data[name].values
    changed = values + "s" if values.dtype.kind == "U" else values * 1.1 + 1
    if name == "offer_markup":  # each share by less than the one before
        changed -= np.arange(values.shape[1]) * (1 + 2 * np.ptp(values))
    return data.assign({name: data[name].variable.copy(data=changed)})


@pytest.mark.parametrize(("kind", "name", "check"), FAULTS)
def test_the_fault_is_caught(kind, name, check):
    found = finished(kind)
    with pytest.raises(AuditError, match=f"\n  {check}[,:]"):
        if name in found.result:
            found.audit(larger(found.result, name))
        else:
            grown = found.sources["case"]
            found.audit(found.result, case=replace(grown, data=larger(grown.data, name)))


# Faults in the methods themselves, whose results are then consistent with them throughout.


@pytest.mark.parametrize(
    ("part", "name"),
    [("day_ahead", "price"), ("day_ahead", "markup"), ("schedule", "price")],
)
def test_prices_doubled_where_the_windows_are_joined(monkeypatch, part, name):
    add = Ledger.add

    def doubling(ledger, window, solved):
        arrays = getattr(solved, part)
        add(ledger, window, replace(solved, **{part: arrays | {name: 2 * arrays[name]}}))

    monkeypatch.setattr(Ledger, "add", doubling)
    with pytest.raises(AuditError, match=f"{name} differs in the window from 1"):
        simulated()


@pytest.mark.parametrize(("field", "check"), [("probability", "probability"), ("scale", "factors")])
def test_a_tree_that_grows_with_its_rows_swapped(monkeypatch, field, check):
    grow = api.on_tree

    def swapping(case, tree):
        pairs = zip(tree.branches, tree.branches[::-1], strict=True)
        rows = [row._replace(**{field: getattr(other, field)}) for row, other in pairs]
        return grow(case, replace(tree, branches=rows))

    monkeypatch.setattr(api, "on_tree", swapping)
    with pytest.raises(AuditError, match=f"the table's {check}"):
        on_tree()


def test_hindsight_of_the_wrong_paths(monkeypatch):
    alone = outlook.with_hindsight
    monkeypatch.setattr(outlook, "with_hindsight", lambda case, paths: alone(case, paths[::-1]))
    with pytest.raises(AuditError, match="paths alone"):
        on_tree(information=True)


def test_nodes_joined_in_the_wrong_order(monkeypatch):
    join = nodes._joined
    monkeypatch.setattr(nodes, "_joined", lambda results: join(results[::-1]))
    with pytest.raises(AuditError, match="as its node passed"):
        on_tree(rules="restricted")


@pytest.mark.parametrize(
    ("theta_times", "cost_times", "check"),
    [(1.1, 1, "conjectures as given"), (1, 1.1, "cost, unit A2")],
)
def test_a_calibration_that_scores_another_fit(monkeypatch, theta_times, cost_times, check):
    score = calibration._scored

    def another(model, name, case, fit, settings):
        other = Fit(fit.theta * theta_times, {"gas": fit.add_cost["gas"] * cost_times})
        return score(model, name, case, other, settings)

    monkeypatch.setattr(calibration, "_scored", another)
    with pytest.raises(AuditError, match=check):
        calibrated()
