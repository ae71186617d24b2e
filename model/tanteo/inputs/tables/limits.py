"""The limits table: which units each limit weighs, and its spans."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from tanteo.common.arrays import Array, Floats, Ints
from tanteo.common.errors import log
from tanteo.common.names import figure, in_name_order, listing, spelling
from tanteo.inputs import size_limits
from tanteo.inputs.clock.spans import Grain, floor
from tanteo.inputs.tables.extents import Extents, read_extents
from tanteo.inputs.tables.keys import Steps
from tanteo.inputs.tables.table import Table
from tanteo.system.case import Case
from tanteo.system.couplings import OUTSIDE
from tanteo.system.measures import MEASURES
from tanteo.system.schema import with_limits

_OF_THE_LIMIT = ("measure", "min", "max", "penalty", "from", "until", "per")
_GRAINS = {"day": Grain.DAY, "week": Grain.DAY, "month": Grain.MONTH, "year": Grain.YEAR}
_SELECTORS = ("unit", "technology", "fuel", "firm", "bus")


def with_limits_of(table: Table, case: Case, buses: Array) -> Case:
    """`buses` has each unit's as its table names it, even where they are all one."""
    if not len(table) or not table.is_usable:
        return case
    steps, spelt = Steps(case.data), dict[str, str]()
    named = [spelt.setdefault(spelling(name), name) for name in table.names("limit")]
    names = in_name_order(filter(None, named))
    widest = max(steps.size, case.size("unit"))
    size_limits.require(
        len(names) * widest, size_limits.VALUES_BY_STEP, "limits × steps", table.source
    )
    rows = [np.flatnonzero(np.array(named) == name) for name in names]
    selected, firm = _selected(table, case, buses)
    heads = _heads(table, rows)
    measure = heads.look_up("measure", list(MEASURES), "a measure")
    per = heads.look_up("per", [*_GRAINS, "period"], "day, week, month, year or period")
    extents = read_extents(heads, steps, "the limit")
    _check_bounds(heads)
    table.faults.raise_if_any()
    measures = np.array(list(MEASURES))[measure]
    pers = np.array([*_GRAINS, "period", ""])[per]
    weight = np.array([_weights(selected[at], firm[at]) for at in rows]).T
    cover = np.array([_cover(extents, at) for at in range(len(names))])
    span = np.array([_spans(heads, at, pers[at], steps) for at in range(len(names))])
    for at, name in enumerate(measures):
        if not (weight[:, at] * MEASURES[name].by_unit(case)).any():
            what = "has no unit" if not weight[:, at].any() else f"has no unit with any {name}"
            heads.fault(at, "measure", f"is {name}, but the limit {what}. Widen what it selects.")
        if not cover[at].any():
            log.warning(f"{heads.where(at)}: the limit is outside the case, and has no effect.")
    table.faults.raise_if_any()
    span = np.where(cover > 0, span, OUTSIDE)
    arrays = {
        "limit_measure": measures,
        "limit_weight": weight,
        "limit_span": span,
        "limit_cover": cover,
        "limit_min_per_hour": _rates(heads["min"], -np.inf, span, cover, steps.hours),
        "limit_max_per_hour": _rates(heads["max"], np.inf, span, cover, steps.hours),
        "limit_penalty": np.nan_to_num(heads["penalty"], nan=np.inf),
        "limit_firm": np.array([_payer(table, case, at, firm[at]) for at in rows]),
        "limit_from": np.array(heads.names("from")),
        "limit_until": np.array(heads.names("until")),
        "limit_per": pers,
    }
    return Case(with_limits(case.data, names, arrays))


def _heads(table: Table, rows: Sequence[Ints]) -> Table:
    """A row for each limit, with what any of its rows says of the limit as a whole."""
    heads = table.only([at[0] for at in rows])
    for column in filter(table.cells.__contains__, _OF_THE_LIMIT):
        is_text = table.spec[column].kind.name == "NAME"
        said = list(map(spelling, table.names(column))) if is_text else table[column].tolist()
        for limit, at in enumerate(rows):
            first, *others = at[table.given(column)[at]].tolist() or [at[0]]
            heads.cells[column][limit] = table.cells[column][first]
            if is_text:
                heads.names(column)[limit] = table.names(column)[first]
            else:
                heads[column][limit] = table[column][first]
            for row in (row for row in others if said[row] != said[first]):
                problem = (
                    f"is '{table.cells[column][row]}', but row {table.rows[first]} gives "
                    f"'{table.cells[column][first]}'. Further rows only add units: leave it blank, "
                    "or give this row another name."
                )
                table.fault(row, column, problem)
    return heads


def _check_bounds(heads: Table) -> None:
    for at in np.flatnonzero(~heads.given("measure")):
        heads.fault(at, "measure", f"is blank; expected {listing(list(MEASURES))}.")
    for at in np.flatnonzero(~(np.isfinite(heads["min"]) | np.isfinite(heads["max"]))):
        heads.fault(at, "max", "and min are both blank, so nothing is limited. Give one.")
    for at in np.flatnonzero(heads["min"] > heads["max"]):
        least, most = figure(heads["min"][at]), figure(heads["max"][at])
        heads.fault(at, "min", f"is {least}, above max {most}.")


def _selected(table: Table, case: Case, buses: Array) -> tuple[Floats, Ints]:
    """By row: its weight on each unit, and the firm that it names or -1."""
    firm = np.array(table.look_up("firm", case.names("firm"), "a firm"))
    weights = np.where(firm[:, None] >= 0, case.shares[firm].toarray(), 1.0)
    labels = case["unit"], case["technology"], case["unit_fuel"], buses
    for column, of_unit in zip(("unit", "technology", "fuel", "bus"), labels, strict=True):
        known = in_name_order(filter(None, of_unit.tolist()))
        what = f"a {column}" if known else f"a {column}: units have one only beside fuel_prices"
        place = np.array(table.look_up(column, known, what))
        weights *= (place[:, None] < 0) | (np.array([*known, ""])[place, None] == of_unit)
    for row in np.flatnonzero(~weights.any(axis=1) & (table["weight"] > 0)):
        given = [
            f"{name} {table.names(name)[row]}" for name in _SELECTORS if table.given(name)[row]
        ]
        table.fault(row, "limit", f"selects nothing: no unit has {listing(given)}.")
    return weights * table["weight"][:, None], firm


def _weights(selected: Floats, firm: Ints) -> Floats:
    """A unit that several rows select counts once, but two firms' shares of it add up."""
    by_firm = {at: selected[firm == at].max(axis=0) for at in np.unique(firm).tolist()}
    whole = by_firm.pop(-1, np.zeros(selected.shape[1]))
    return np.asarray(np.maximum(whole, sum(by_firm.values(), whole * 0)))


def _payer(table: Table, case: Case, rows: Ints, firm: Ints) -> str:
    firms = case["firm"][np.unique(firm[firm >= 0])].tolist()
    if len(firms) > 1 and table.given("penalty")[rows].any():
        log.warning(
            f"{table.where(rows[0])}: it names {listing(firms)}, so no firm pays its penalty."
        )
    return str(firms[0]) if len(firms) == 1 else ""


def _cover(extents: Extents, at: int) -> Floats:
    """By step, the share of it that is between the limit's ends."""
    begins, lengths = extents.step_start, extents.step_length
    shared = np.minimum(begins + lengths, extents.end[at]) - np.maximum(begins, extents.start[at])
    return np.asarray(np.nan_to_num(shared / lengths).clip(0, 1))


def _spans(heads: Table, at: int, per: str, steps: Steps) -> Ints:
    """By step. A step belongs to the day, week, month or year in which it starts."""
    if not per or per == "period":
        periods = steps.keys.get("period", [""] * steps.size) if per else [""] * steps.size
        return np.asarray(pd.factorize(np.array(periods))[0])
    if not steps.calendar:
        advice = "Give the demand table timestamps" if steps.is_chronological else "Write period"
        heads.fault(at, "per", f"is '{per}', but the case's steps have no dates. {advice}.")
        return np.zeros(steps.size, int)
    starts = floor(steps.calendar.starts.clock, _GRAINS[per]).astype("datetime64[D]").view(np.int64)
    # 1970 began on a Thursday.
    return np.asarray(pd.factorize((starts + 3) // 7 if per == "week" else starts)[0])


def _rates(bound: Floats, none: float, span: Ints, cover: Floats, hours: Floats) -> Floats:
    """By limit and step: the bound of its span, spread evenly over the hours that it covers."""
    rates = np.full(cover.shape, none)
    for at in np.flatnonzero(np.isfinite(bound)):
        covered = np.bincount(span[at] + 1, cover[at] * hours)[span[at] + 1]
        rates[at] = bound[at] * cover[at] / np.where(covered > 0, covered, 1)
    return rates
