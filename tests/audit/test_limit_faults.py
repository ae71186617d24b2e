"""A breached limit and a wrong limit price are caught in every kind of result that has them."""

import numpy as np
import pytest

from tanteo import AuditError
from tanteo.audit.hourly import audit_window
from tests.audit.finished import finished, simulated

pytestmark = pytest.mark.xdist_group("finished")

SCHEDULES = (
    *("relaxed", "discrete", "auxiliary", "commitment", "simulate"),
    *("relaxed on a tree", "auxiliary on a tree", "commitment on a tree"),
)


def of_coal(change):
    """Changes the first limit, which binds at its max, and leaves the other."""
    return lambda values: np.concatenate([change(values[:1]), values[1:]])


halved, doubled = of_coal(lambda values: values / 2), of_coal(lambda values: values * 2)
dearer = of_coal(lambda price: price + 7)  # alike in every step, so it still looks like a price
dearer_at_first = of_coal(lambda price: price + 7 * (np.arange(price.size) == 0))

# A kind of result, a variable of its own or of its case, a change, and the check that must fail.
FAULTS = [
    *((kind, "case limit_max_per_hour", halved, "limit's max") for kind in SCHEDULES),
    *((kind, "case limit_min_per_hour", lambda low: low * 20, "limit's min") for kind in SCHEDULES),
    *(
        (kind, "case limit_penalty", lambda penalty: penalty * 2, "objective")
        for kind in SCHEDULES
        if kind != "simulate"
    ),
    ("relaxed", "limit_used", halved, "limit used"),
    ("simulate", "limit_used", halved, "limit used"),
    ("commitment", "limit_max_per_hour", doubled, "shares add up"),
    ("commitment", "limit_max_per_hour", halved, "limit's max"),
    ("discrete", "limit_min_per_hour", halved, "shares add up"),
    ("commitment on a tree", "case limit_max_per_hour", halved, "shares add up"),
    ("commitment", "day_ahead_limit_price", dearer, "terms as handed down"),
    ("relaxed", "limit_price", dearer, "equilibrium: best profit alone"),
    ("relaxed", "limit_price", dearer_at_first, "one limit price a span"),
    ("relaxed", "limit_price", np.negative, "limit price's sign and range"),
    ("relaxed", "limit_price", lambda price: price * 2, "limit price's sign and range"),
    ("relaxed", "case limit_max_per_hour", doubled, "limit's slack"),
    ("relaxed on a tree", "limit_price", dearer, "equilibrium: best profit alone"),
    ("relaxed on a tree", "limit_price", dearer_at_first, "one limit price a span"),
    ("relaxed on a tree", "case limit_max_per_hour", doubled, "limit's slack"),
    ("pricing oneill", "limit_price", dearer, "equilibrium: best profit alone"),
    ("pricing oneill", "limit_uplift", lambda uplift: uplift + 1, "limits' uplift"),
    ("pricing convex-hull", "limit_price", dearer, "hull value"),
    ("pricing fast-start", "limit_price", dearer, "lagrangian"),
    ("pricing alone", "limit_price", dearer, "prices give the objective"),
    ("pricing on a tree", "limit_price", dearer, "as its node passed"),
    ("simulate", "limit_price", dearer, "as settled"),
    ("power", "limit_price", dearer, "limits as solved"),
    ("stochastic", "case limit_penalty", lambda penalty: penalty * 2, "profit by path"),
    ("stochastic", "span_price", dearer, "table of limits"),
    ("backtest", "span_used", halved, "table of limits"),
]


@pytest.mark.parametrize(
    ("kind", "name", "change", "check"), FAULTS, ids=[f"{k}: {n}: {c}" for k, n, _, c in FAULTS]
)
def test_the_fault_is_caught(kind, name, change, check):
    found = finished(kind)
    result, sources, variable = found.result, {}, name.removeprefix("case ")
    if name == variable:
        result = result.assign({name: result[name].copy(data=change(result[name].values))})
    else:
        case = found.sources["case"]
        sources["case"] = case.replace(**{variable: change(case[variable])})
    with pytest.raises(AuditError, match=f"\n  {check}[,:]"):
        found.audit(result, **sources)


def test_a_window_with_a_breach_or_a_wrong_price_is_caught(monkeypatch):
    windows = []
    monkeypatch.setattr(
        "tanteo.methods.hourly.run.audit_window",
        lambda *window: windows.append(window) or audit_window(*window),
    )
    simulated()
    case, market, *rest = windows[0]
    with pytest.raises(AuditError, match="day-ahead market: hull value"):
        audit_window(case, market | {"limit_price": dearer(market["limit_price"])}, *rest)
    tighter = case.replace(limit_max_per_hour=halved(case["limit_max_per_hour"]))
    with pytest.raises(AuditError, match="day-ahead market: limit's max"):
        audit_window(tighter, market, *rest)
