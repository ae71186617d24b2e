"""The nodes of a tree have the probabilities and the factors of the user's table."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from tanteo.audit.findings import Audit
from tanteo.audit.unit_bounds import ceiling, is_plant
from tanteo.common.arrays import Floats, Ints
from tanteo.system.case import Case

# The rows of the table as they were read. The module that grows them is the methods' alone.
Table = Sequence[Any]


def _rows_in_force(grown: Case, table: Table) -> Ints:
    """By node, read from its name: the last row that its path has taken, or −1 before any."""
    rows = {(row.period, row.after, row.outcome): at for at, row in enumerate(table)}
    forks = sorted({row.period for row in table})
    passed, found = np.searchsorted(forks, grown["case_period"], "right"), []
    for name, count in zip(grown.names("outcomes"), passed, strict=True):
        after, outcome = ["", "", *name.split(">")][count : count + 2]
        period = forks[count - 1] if count else -1
        found.append(rows.get((period, after, outcome), rows.get((period, "", outcome), -1)))
    return np.array(found)


def check_probabilities(audit: Audit, table: Table) -> None:
    grown, time = audit.case, audit.case.timeline
    chance = np.ones(grown.size("period") + 1)  # the last stands for the root's parent
    forks = {row.period for row in table}
    for node, row in enumerate(_rows_in_force(grown, table)):
        chance[node] = chance[grown["parent"][node]]
        if grown["case_period"][node] in forks:
            chance[node] *= table[row].probability if row >= 0 else np.nan
    audit.equal("the table's probability", time.probability / chance[time.period], 1, "step")


def check_factors(audit: Audit, plain: Case, table: Table) -> None:
    """`plain` is the case without the tree."""
    grown, row = audit.case, _rows_in_force(audit.case, table)
    step, node = grown["case_step"], grown.timeline.period

    def factor(key: str, of: str = "") -> Floats:
        """By node, and first by unit or fuel if it is given for each of the names in `of`."""
        given = [branch.scale[key] for branch in table]
        if not of:
            return np.array([*given, 1.0])[row]
        by_row = [[*(named.get(name, 1.0) for named in given), 1.0] for name in plain.names(of)]
        return np.reshape(by_row, (-1, len(given) + 1))[:, row]

    available = plain["availability"][:, step] * factor("availability", "technology")[:, node]
    whole = plain["in_service"][:, step] * (1 - plain["forced_outage_rate"][:, None])
    whole[plain["kind"] == "border"] = np.inf  # a factor may enlarge it
    available = np.minimum(available, np.maximum(whole, plain["availability"][:, step]))
    available_mw = available * plain["capacity_mw"][:, None]
    exports = plain["export_mw"][:, step] * factor("availability", "border")[:, node]
    is_scaled = ~plain.is_shedding  # the room to shed follows demand
    is_fixed = is_plant(plain)  # in its capacity
    for value, expected in (
        (grown["demand_mw"], plain["demand_mw"][:, step] * factor("demand")[node]),
        (grown["slope_mw"], plain["slope_mw"][:, step] * factor("demand")[node]),
        (grown["inflow_mw"], plain["inflow_mw"][:, step] * factor("inflows")[node]),
        (grown["inflow_mwh"], plain["inflow_mwh"][:, grown["case_period"]] * factor("inflows")),
        (grown["carbon_price"], plain["carbon_price"][step] * factor("carbon_price")[node]),
        (grown["fuel_price"], plain["fuel_price"][:, step] * factor("fuel_price", "fuel")[:, node]),
        (ceiling(grown)[is_scaled], available_mw[is_scaled]),
        (grown["availability"][is_fixed], available[is_fixed]),
        (grown["export_mw"], exports),
        (grown["cost_factor"], factor("cost", "technology")),
    ):
        audit.same("the table's factors", value, expected)
