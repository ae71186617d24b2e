"""The limits table: what each limit measures, and which units it weighs."""

from collections.abc import Sequence

import numpy as np

from tanteo.common.arrays import Array, Floats, Ints
from tanteo.common.errors import log
from tanteo.common.names import in_name_order, listing, spelling
from tanteo.inputs import size_limits
from tanteo.inputs.tables.keys import Steps
from tanteo.inputs.tables.limit_times import stated_bounds, stepped_bounds
from tanteo.inputs.tables.series import named_series
from tanteo.inputs.tables.sources import Tables
from tanteo.inputs.tables.table import Table
from tanteo.system.case import Case
from tanteo.system.limit_bounds import bound_arrays
from tanteo.system.measures import MEASURES
from tanteo.system.schema import with_limits

_OF_ITS_BOUNDS = ("min", "max", "from", "until", "per")
_OF_THE_LIMIT = ("measure", "penalty", *_OF_ITS_BOUNDS)
_SELECTORS = ("unit", "technology", "fuel", "firm", "bus")


def with_limits_of(tables: Tables, case: Case, buses: Array) -> Case:
    """`buses` has each unit's as its table names it, even where they are all one."""
    table, steps, spelt = tables["limits"], Steps(case.data), dict[str, str]()
    named = np.array([spelt.setdefault(spelling(name), name) for name in table.names("limit")])
    names = in_name_order(filter(None, spelt.values()))
    widest = max(steps.size * len(names), case.size("unit") * len(table))
    size_limits.require(widest, size_limits.VALUES_BY_STEP, "limits × steps", table.source)
    stepped = {s.places[0]: s for s in named_series(tables["limit_steps"], steps, names, "a limit")}
    if not names:
        return case
    rows = [np.flatnonzero(named == name) for name in names]
    selected, firm = _selected(table, case, buses)
    _refuse_widening(table, rows)
    heads = _heads(table, rows)
    table.faults.raise_if_any()
    measure = heads.look_up("measure", list(MEASURES), "a measure")
    bounds, pers = stated_bounds(heads, steps)
    for at in range(len(names)):
        _check_head(heads, at, at in stepped)
        bounds[at] = stepped_bounds(stepped[at]) if at in stepped else bounds[at]
    table.faults.raise_if_any()
    measures = np.array(list(MEASURES))[measure]
    weight = np.array([_weights(selected[at], firm[at]) for at in rows]).T
    for at, name in enumerate(measures):
        if not weight[:, at].any():
            log.warning(f"{heads.where(at)}: weight is 0, so the limit counts nothing.")
        elif not (weight[:, at] * MEASURES[name].by_unit(case)).any():
            problem = f"is {name}, but none of the limit's units has any. Widen what it selects."
            heads.fault(at, "measure", problem)
        if not bounds[at].cover.any():
            log.warning(f"{heads.where(at)}: the limit is outside the case, and has no effect.")
    arrays = bound_arrays(bounds, steps.hours) | {
        "limit_measure": measures,
        "limit_weight": weight,
        "limit_penalty": heads["penalty"],
        "limit_firm": np.array([_payer(table, case, at, firm[at]) for at in rows]),
        "limit_from": np.array(heads.names("from")),
        "limit_until": np.array(heads.names("until")),
        "limit_per": np.array(pers),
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


def _check_head(heads: Table, at: int, has_steps: bool) -> None:
    if not heads.given("measure")[at]:
        heads.fault(at, "measure", f"is blank. The measures are {listing(list(MEASURES))}.")
    given = [column for column in _OF_ITS_BOUNDS if heads.given(column)[at]]
    if has_steps and given:
        heads.fault(at, given[0], "is given, but the limit is in limit_steps. Leave it blank.")
    if not has_steps and not {"min", "max"} & set(given):
        heads.fault(at, "max", "and min are both blank, so nothing is limited. Give one.")


def _refuse_widening(table: Table, rows: Sequence[Ints]) -> None:
    """A second row that gives only a bound or a date would add every unit."""
    is_narrow = np.any([table.given(column) for column in _SELECTORS], axis=0)
    for at in (at for at in rows if is_narrow[at].any() and not table.given("weight")[at].any()):
        for row in at[~is_narrow[at]]:
            problem = (
                f"takes every unit here, but only some in row {table.rows[at[is_narrow[at]][0]]}. "
                "Rows of one name add units: select some here too, or join the two rows."
            )
            table.fault(row, "limit", problem)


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
