"""The back-test's scores for a result that has the case's own hours."""

from typing import Any

import numpy as np

from tanteo.common.arrays import Floats
from tanteo.common.errors import InputError, log
from tanteo.methods.backtest.observations import Observations, observations, observed_output
from tanteo.methods.backtest.scores import best_by_level, scores
from tanteo.system.case import Case


def observations_if_any(case: Case) -> Observations | None:
    if np.isnan(case["observed_price"]).all():
        return None
    try:
        return observations(case, "The span")
    except InputError as error:
        log.warning(f"There is no back-test. {error}")
        return None


def beside(seen: Observations, case: Case, price: Floats) -> dict[str, Any]:
    energy = dict(zip(*observed_output(case), strict=True))
    unknown = np.full(case.size("step"), np.nan)
    return {
        **scores(price, seen),
        "best_level_mae": scores(best_by_level(seen), seen)["mae"],
        "observed_price": seen.price,
        "observed_mean_price": scores(seen.price, seen)["mean_price"],
        "observed_energy_mwh": [
            energy.get(technology, unknown) @ seen.hours for technology in case.technologies
        ],
    }
