"""Counts a table's rows as they are stored, to refuse one past a limit before any is interpreted.

A count here may be short, as when the headings are a download's, but it is not too high. The exact
one is taken where the table becomes part of a case.
"""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain, islice
from typing import TYPE_CHECKING, NamedTuple

from tanteo.inputs import size_limits
from tanteo.inputs.tables import columns
from tanteo.inputs.tables.declarations import Column, TableSpec
from tanteo.inputs.tables.headings import column_of, heading_score
from tanteo.inputs.tables.totals import names_a_summary
from tanteo.inputs.text.numbers import is_number
from tanteo.inputs.text.sheet import HEADING_SEARCH_ROWS, Cell, Row, as_text, best_heading

if TYPE_CHECKING:
    from tanteo.inputs.tables.table import Table


class Counted(NamedTuple):
    """Rows that agree in the `keys` count as one, or with `is_per_key` they count together."""

    spec: TableSpec
    limit: int
    what: str
    keys: tuple[str, ...] = ()
    is_per_key: bool = False


_PRICE_PATHS = TableSpec("prices", "", (Column("probability", ""),))
_FLEET = (columns.UNITS, columns.HYDRO, columns.STORAGE)
COUNTED = {
    counted.spec.name: counted
    for counted in (
        Counted(columns.DEMAND, size_limits.STEPS, "steps", columns.KEYS),
        *(Counted(spec, size_limits.UNITS, "units") for spec in _FLEET),
        Counted(columns.LINES, size_limits.BUSES, "lines"),
        Counted(columns.LINKS, size_limits.BUSES, "links", ("link",)),
        Counted(columns.COST_BLOCKS, size_limits.BLOCKS, "blocks for one unit", ("unit",), True),
        Counted(columns.STARTUP_COSTS, size_limits.BLOCKS, "tiers for one unit", ("unit",), True),
        Counted(
            columns.RESERVE_CURVE, size_limits.BLOCKS, "blocks in one curve", columns.KEYS, True
        ),
        Counted(columns.TREE, size_limits.NODES, "outcomes"),
        Counted(_PRICE_PATHS, size_limits.PRICE_PATHS, "paths"),
    )
}
_TIMESTAMP = re.compile(r"\d[\d/.T :+-]*:\d\d[\d:.+Z-]*")


def require_size(table: str, source: str, rows: Iterable[Sequence[Cell]]) -> int:
    """How many steps, units or the like the table has. No row is taken after the limit's."""
    if table not in COUNTED:
        return 0
    spec, limit, what, keys, is_per_key = COUNTED[table]
    rows = filter(any, rows)
    head = [Row(0, list(cells)) for cells in islice(rows, HEADING_SEARCH_ROWS)]
    score, first = best_heading(head, heading_score(spec))
    found = (column_of(as_text(cell), spec) for cell in (head[first].cells if score else ()))
    places = [at for at, column in enumerate(found) if column and column.name in keys]
    if spec is columns.DEMAND and head and not places:  # a download, with headings of its own
        last = enumerate(map(as_text, head[-1].cells))
        places = [at for at, text in last if _TIMESTAMP.fullmatch(text)][:1]
    if not places and (not score or (keys and spec is not columns.RESERVE_CURVE)):
        return 0
    seen: Counter[object] = Counter()
    count, width = 0, max(places, default=-1) + 1
    for cells in chain((row.cells for row in head[first + 1 :]), rows):
        key = tuple([cells[at] for at in places]) if len(cells) >= width else ()
        is_repeated = keys and not is_per_key and key in seen
        if is_repeated or not _is_data(key if places else cells, cells):
            continue
        seen[key] += 1
        count = max(count, seen[key]) if is_per_key else count + 1
        if count > limit:
            break
    size_limits.require(count, limit, what, source)
    return count


def _is_data(labels: Sequence[Cell], cells: Sequence[Cell]) -> bool:
    """As opposed to a note, a total or a line of headings."""
    label = as_text(next((cell for cell in labels if cell != ""), "")).strip()
    if not label or label[0].isdigit():
        return bool(label)
    return not names_a_summary(label) and any(map(is_number, cells))


def require_case_size(counts: Mapping[str, int]) -> None:
    """The limits that span tables, from the counts of any of them."""
    units = sum(counts.get(spec.name, 0) for spec in _FLEET)
    lines, steps = counts.get("lines", 0) + counts.get("links", 0), counts.get("demand", 0)
    size_limits.require(units, size_limits.UNITS, "units", "The case")
    size_limits.require(lines, size_limits.BUSES, "lines and links", "The case")
    for count, what in ((units, "units × steps"), (lines, "lines × steps")):
        size_limits.require(count * steps, size_limits.VALUES_BY_STEP, what, "The case")


def require_room_for(latest: str, tables: Mapping[str, "Table"]) -> None:
    """The same after one more table is gathered, so that the rest need not be opened."""
    if latest in COUNTED and not COUNTED[latest].is_per_key:
        require_case_size({name: _count(tables[name]) for name in tables if name in COUNTED})


def _count(table: "Table") -> int:
    keys = COUNTED[table.spec.name].keys
    cells = [table.cells[key] for key in keys if key in table.cells]
    return len(set(zip(*cells, strict=True))) if keys else len(table)
