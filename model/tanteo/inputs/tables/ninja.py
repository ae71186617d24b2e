"""A site's simulated output from renewables.ninja, as a wide table of availability."""

import re
from dataclasses import replace

from tanteo.common.errors import InputError, log
from tanteo.common.names import figure, fold
from tanteo.inputs.tables.columns import AVAILABILITY
from tanteo.inputs.tables.headings import heading_score
from tanteo.inputs.tables.names import Names
from tanteo.inputs.tables.technologies import technology_of
from tanteo.inputs.text.measures import split_heading
from tanteo.inputs.text.sheet import Cell, Row, Sheet, as_text, best_heading

_OUTPUT = "electricity"
_UNUSED = ("localtime", "irradiancedirect", "irradiancediffuse", "temperature", "windspeed")
# A spreadsheet that saves the file again may add or drop quotation marks.
_CAPACITY = re.compile(r'\bcapacity"*: ?"*(\d+(?:\.\d+)?)', re.IGNORECASE)
_KINDS = {"solar": ("Solar",), "wind": ("Wind Onshore", "Wind Offshore")}


def site_profile(sheet: Sheet, names: Names) -> tuple[Sheet, float]:
    """The sheet, headed by what it is for, and the kW of the plant that its values are the output
    of. Any other sheet is returned as it is, with 1."""
    at = best_heading(sheet.rows, heading_score(AVAILABILITY))[1]
    titles = " ".join(as_text(cell) for row in sheet.rows[:at] for cell in row.cells)
    if not sheet.rows or not re.search(rf"{_OUTPUT}\W+(in )?kW\b", titles, re.IGNORECASE):
        return sheet, 1.0
    heading = sheet.rows[at]
    written = [fold(split_heading(as_text(cell))[0]) for cell in heading.cells]
    cells: list[Cell] = list(heading.cells)
    if _OUTPUT in written and _OUTPUT not in names.heading(AVAILABILITY):
        where = f"{sheet.source}, row {heading.number}"
        cells[written.index(_OUTPUT)] = _technology(titles, names, where)
    unused = {place for place, name in enumerate(written) if name in _UNUSED}
    rows = [
        Row(row.number, [cell for place, cell in enumerate(row.cells) if place not in unused])
        for row in (Row(heading.number, cells), *sheet.rows[at + 1 :])
    ]
    stated = _CAPACITY.search(titles)
    capacity = (stated and float(stated[1])) or 1.0
    if capacity != 1:
        log.warning(
            f"{sheet.source}: dividing its values by {figure(capacity)}, the capacity in kW that "
            "its comments give. If they are shares already, delete the comments."
        )
    return replace(sheet, rows=sheet.rows[:at] + rows), capacity


def _technology(titles: str, names: Names, where: str) -> str:
    words = re.findall(r"\w+", titles.lower())
    kinds = (kind for word in _KINDS if word in words for kind in _KINDS[word])
    found = set(filter(None, (technology_of(kind, names.technologies) for kind in kinds)))
    advice = f"Replace the heading '{_OUTPUT}' with the name of the unit or technology"
    if len(found) != 1:
        raise InputError(f"{where}: nothing says which units this profile is for. {advice}.")
    [technology] = found
    log.warning(f"{where}: taking this profile for every {technology} unit. {advice} to choose.")
    return technology
