"""The names that a case's tables have declared so far, by which later tables are recognised."""

from collections import defaultdict
from collections.abc import Iterable

from tanteo.common.names import in_name_order, spelling
from tanteo.inputs.tables.columns import LEVEL_KEYS
from tanteo.inputs.tables.declarations import TableSpec
from tanteo.inputs.tables.table import Table, as_name

_OF_A_UNIT = ("unit", "firm", "technology", "fuel")
_DECLARED = {
    "demand": LEVEL_KEYS,
    "units": _OF_A_UNIT,
    "hydro": _OF_A_UNIT,
    "storage": _OF_A_UNIT,
    "ownership": ("firm",),
    "borders": ("border",),
}
_IF_BLANK = {"units": ("thermal",), "hydro": ("hydro", "pumping"), "storage": ("storage",)}
# A unit with no firm is a firm of its own.
_HEADINGS = {
    "availability": ("unit", "technology", "border"),  # the last, to be refused by name
    "inflows": ("unit",),
    "contracts": ("firm", "unit"),
    "fuel_prices": ("fuel",),
    "border_prices": ("border",),
    "observed_output": ("technology", "border"),
}


def distinct_names(written: Iterable[str]) -> list[str]:
    """In name order, each as it is first spelt."""
    spelt: dict[str, str] = {}
    for name in filter(None, written):
        spelt.setdefault(spelling(name), name)
    return in_name_order(spelt.values())


class Names:
    """Held as their spellings."""

    def __init__(self) -> None:
        self._by_column: dict[str, set[str]] = defaultdict(set)
        self._by_column["technology"] = set().union(*_IF_BLANK.values())
        self.technologies: set[str] = set()  # as written, and only those that a unit may have
        self.borders: list[str] = []  # as written

    def learn(self, table: Table) -> None:
        for column in _DECLARED.get(table.spec.name, ()):
            cells = set(table.cells.get(column, ())) - {""}
            self._by_column[column] |= {spelling(as_name(cell)) for cell in cells}
        if table.spec.name == "borders":
            self.borders = distinct_names(map(as_name, table.cells.get("border", ())))
        if table.spec.name in _IF_BLANK:
            self.technologies |= set(map(as_name, table.cells.get("technology", ()))) - {""}
            if not table.given("technology").all():
                self.technologies.update(_IF_BLANK[table.spec.name])

    @property
    def declared(self) -> set[str]:
        return set().union(*self._by_column.values())

    def heading(self, spec: TableSpec) -> set[str]:
        """Those that can head a column of this table's wide form."""
        return set().union(*(self._by_column[column] for column in _HEADINGS.get(spec.name, ())))
