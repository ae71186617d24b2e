"""Every check of the back-test's audit has a fault that it catches."""

import pytest

from tanteo import AuditError
from tanteo.audit.backtest import audit_backtest
from tanteo.methods.backtest.comparison import compared
from tests.support.cases import make_case
from tests.support.observed import BORDER, observed_market, solved

FAULTS = [
    ("observed_price", "observed prices"),
    ("observed_hours", "hours observed"),
    ("missing_hours", "hours left out"),
    ("observed_mean_price", "observed mean price"),
    ("model_price", "prices compared"),
    ("baseline_price", "prices compared"),
    ("period_price", "period means"),
    ("observed_period_price", "period means"),
    ("mae", "back-test score"),
    ("mae_by_period", "back-test score"),
    ("baseline_bias", "back-test score"),
    ("border_mae", "back-test score"),
    ("border_mae_by_period", "back-test score"),
    ("border_correlation", "correlation"),
    ("mean_price", "back-test score"),
    ("correlation", "correlation"),
    ("energy_mwh", "energy compared"),
    ("observed_energy_mwh", "observed energy"),
    ("best_level_mae", "best price by level"),
    (None, "baseline without market power"),
]


@pytest.fixture(scope="module")
def honest():
    tables = observed_market(5, 2) | BORDER
    case = make_case(**tables, observed_output="period,coal\n1,2000")
    relaxed, baseline = solved(tables, 3), solved(tables, 0)
    return case, compared(case, relaxed, baseline), relaxed, baseline


@pytest.mark.parametrize(("name", "check"), FAULTS)
def test_the_fault_is_caught(honest, name, check):
    case, result, relaxed, baseline = honest
    if name:
        result = result.assign({name: result[name] * 1.001 + 0.001})
    with pytest.raises(AuditError, match=f"\n  {check}"):
        audit_backtest(case, result, relaxed, baseline if name else relaxed)
