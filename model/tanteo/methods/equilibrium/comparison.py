"""The three models solved in turn, and gathered into the paper's comparison table."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from tanteo.common.names import rounded
from tanteo.common.notebook import as_html
from tanteo.inputs.firm_values import FirmValues, penalty_scales
from tanteo.market.arguments import prepared
from tanteo.methods.equilibrium.auxiliary import check_penalty, solve_auxiliary
from tanteo.methods.equilibrium.discrete import solve_discrete
from tanteo.methods.equilibrium.hours_check import checked_against_hours
from tanteo.methods.equilibrium.relaxed import solve_relaxed
from tanteo.results.tables import COMPARISON_ROWS, comparison_table
from tanteo.solvers.settings import SolverSettings
from tanteo.system.case import Case
from tanteo.system.effort import warn_if_long


@dataclass(frozen=True, eq=False, repr=False)
class Equilibrium:
    relaxed: xr.Dataset
    discrete: xr.Dataset
    auxiliary: dict[float, xr.Dataset]  # by penalty

    @property
    def comparison(self) -> pd.DataFrame:
        """A row for the discrete model, and one for each penalty."""
        return comparison_table([self.discrete, *self.auxiliary.values()])

    @property
    def _headline(self) -> str:
        served = self.relaxed["demand_mw"] * self.relaxed["hours"]
        price = float((self.relaxed["price"] * served).sum()) / (float(served.sum()) or 1)
        owed = rounded(float(self.discrete["additional_revenue"]))
        penalties = f", k = {', '.join(f'{k:g}' for k in self.auxiliary)}" if self.auxiliary else ""
        return f"Equilibrium: mean price {rounded(price)}, additional revenue {owed}{penalties}"

    def __repr__(self) -> str:
        return f"<{self._headline}>"

    def _repr_html_(self) -> str:
        table = self.comparison.drop(columns=["model", "penalty"])
        table.index = ["discrete", *(f"k = {k:g}" for k in self.auxiliary)]
        for name, style in (("gap", ".1e"), *((n, "z.4f") for n in table if n.endswith("pct"))):
            table[name] = [format(value, style) for value in table[name]]
        labels = COMPARISON_ROWS | {"additional_revenue": "Additional revenue", "gap": "Proven gap"}
        return as_html(self._headline, table.rename(columns=labels).T)


def solve_equilibrium(
    case: Case,
    theta: FirmValues = 0.0,
    penalties: Sequence[float] = (),
    *,
    penalty_scale: FirmValues = 1.0,
    voll: float | None = None,
    solver: SolverSettings | None = None,
) -> Equilibrium:
    """Solve and audit the relaxed model, the discrete model, and an auxiliary problem for each
    penalty, which is a multiple of each firm's marginal cost.

    `theta`, in money/MWh per GW, and `penalty_scale` are each a number, a value for each firm
    (with the key `default` for the rest), or the path of a table. `voll` allows lost load.
    """
    case, settings = prepared(case, voll, solver)
    penalties = np.atleast_1d(penalties).tolist()
    penalty_scales(case, penalty_scale)  # refuse a bad one before any solve
    for penalty in penalties:
        check_penalty(penalty)
    warn_if_long(case)
    relaxed = checked_against_hours(case, solve_relaxed(case, theta, settings), settings)
    return Equilibrium(
        relaxed,
        solve_discrete(case, relaxed, settings),
        {
            penalty: solve_auxiliary(case, relaxed, penalty, penalty_scale, settings)
            for penalty in dict.fromkeys(map(float, penalties))
        },
    )
