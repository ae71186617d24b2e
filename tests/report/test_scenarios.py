import pytest
from pytest import approx

from tanteo import InputError, open_study, plot
from tanteo.report.context import Context
from tanteo.report.sections import answer, scenarios
from tanteo.results.study import read_study
from tests.support.duopoly import DUOPOLY
from tests.support.studies import run_study

CONFIG = """
study: s
case: case
scenarios:
  today: {theta: 20}
  merger: {theta: 20, merge: [[A, B]]}
  short: {close: [B1], voll: 1000}
"""


def test_scenarios_side_by_side(tmp_path):
    results = run_study(tmp_path, CONFIG, DUOPOLY)
    context = Context(read_study(results))
    totals, profits, *_ = scenarios.scenarios(context)
    # Without B, 800 MW serve ten hours at 1,000, for 10 × (200 × 10 + 600 × 20), and 200 are shed.
    assert totals.rows["short"] == approx([1000, 8e6, 140_000, 0, 2000], abs=1e-2)
    assert any("2,000 MWh in “short”" in sentence for sentence in answer.answer(context))
    by_firm = {
        name: dict(zip(profits.headings, row, strict=True)) for name, row in profits.rows.items()
    }
    # At 30, A makes 10 on 500 MW and B 6 on 300. Merged at 40: 20 on 600 MW and 16 on 200.
    assert [by_firm[name]["A+B"] for name in ("today", "merger")] == approx([68_000, 152_000])
    assert by_firm["short"]["B"] == 0

    study = open_study(results)
    drawn = plot(study, "scenario-prices", ["merger", "today"]).data
    assert [(trace.name, *trace.y) for trace in drawn] == [("merger", 40), ("today", 30)]
    study.attrs["stamp"] = "of an earlier run"
    with pytest.raises(InputError, match="has been run again"):
        plot(study, "prices")
