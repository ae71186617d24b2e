"""A scenario's offer curves as a table."""

import numpy as np
import pandas as pd

from tanteo.results.study import Scenario
from tanteo.system.offers import offer_curves, reference_cost


def curves(scenario: Scenario) -> pd.DataFrame:
    """`low` and `high` are the markup's interval, where the study fitted it."""
    case, fit = scenario.case, scenario.calibration
    rows = [(name, *row) for name, curve in offer_curves(case).items() for row in curve.items()]
    if not rows:
        return pd.DataFrame()
    table = pd.DataFrame(rows, columns=["technology", "share", "markup"])
    table["mean_reference_cost"] = np.average(reference_cost(case), weights=case.timeline.weight)
    table["markup_per_mwh"] = table["markup"] * table["mean_reference_cost"]
    parameters = [f"offers {name} {share:g}" for name, share, _ in rows]
    for end in ("low", "high"):
        table[end] = np.nan if fit is None else fit[end].reindex(parameter=parameters).values
    return table
