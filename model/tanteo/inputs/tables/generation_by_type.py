"""ENTSO-E's actual generation per production type, as a wide table of net output by technology."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from functools import cache
from typing import NamedTuple

from tanteo.common.errors import InputError, log
from tanteo.common.names import fold, listing
from tanteo.inputs.tables.columns import OBSERVED_OUTPUT
from tanteo.inputs.tables.headings import columns_of, heading_score, scale_of
from tanteo.inputs.tables.rows import shifted_rows, warn_of_short_rows
from tanteo.inputs.tables.table import decimal_mark, is_a_gap
from tanteo.inputs.tables.technologies import technology_of
from tanteo.inputs.tables.totals import names_a_summary
from tanteo.inputs.text import numbers
from tanteo.inputs.text.measures import split_heading
from tanteo.inputs.text.sheet import Cell, Row, Sheet, as_text, best_heading

# A heading names its type, or else a column does.
_FLOW = re.compile(
    r"(?:(?P<kind>.+?)[ _-]+actual[ _])?(?P<flow>aggregated|generation|consumption)", re.IGNORECASE
)
_NOT_EXPECTED = ("", "n/e")


class _Flow(NamedTuple):
    """A column of generation, or of consumption."""

    place: int
    kind: str
    factor: float  # to net MW


def by_technology(sheet: Sheet, technologies: Collection[str]) -> Sheet:
    """Any other sheet is returned as it is."""
    score, at = best_heading(sheet.rows, heading_score(OBSERVED_OUTPUT))
    if not score:
        return sheet
    heading = sheet.rows[at]
    texts = list(map(as_text, heading.cells))
    folded = list(map(fold, texts))
    kind_at = folded.index("productiontype") if "productiontype" in folded else None
    flows = _flows(texts, f"{sheet.source}, row {heading.number}", kind_at is not None)
    columns = columns_of(texts, OBSERVED_OUTPUT)
    times = [place for place, column in enumerate(columns) if column is OBSERVED_OUTPUT["time"]]
    if not flows or len(times) != 1:
        return sheet
    body = [row for row in sheet.rows[at + 1 :] if any(row.cells[1:]) and row.cells != texts]
    if body and names_a_summary(as_text(body[-1].first)):
        log.warning(f"{sheet.source}, row {body.pop().number}: ignoring a row of totals.")
    for number, problem in shifted_rows(body, len(texts), sheet.separator).items():
        raise InputError(f"{sheet.source}, row {number}: {problem}")
    warn_of_short_rows(body, heading.cells, flows[-1].place, sheet)
    if "area" in folded:
        _require_one_area(sheet.source, [row.cell(folded.index("area")) for row in body])
    steps, by_kind = _net_output(sheet, body, flows, times[0], kind_at)
    groups = _grouped(by_kind, technologies, sheet.source)
    rows = [*sheet.rows[:at], Row(heading.number, [texts[times[0]], *groups])]
    for step, (number, time) in enumerate(steps):
        totals = (sum(by_kind[k].get(step, math.nan) for k in kinds) for kinds in groups.values())
        rows.append(Row(number, [time, *("" if math.isnan(mw) else mw for mw in totals)]))
    return Sheet(sheet.source, rows, sheet.separator)


def _flows(headings: Sequence[str], where: str, is_long: bool) -> list[_Flow]:
    flows = []
    for place, (name, measure) in enumerate(map(split_heading, headings)):
        if (found := _FLOW.fullmatch(name)) and (found["kind"] or is_long):
            scale = scale_of(measure or "MW", OBSERVED_OUTPUT["output_mw"], where)
            sign = -1 if found["flow"].lower() == "consumption" else 1
            flows.append(_Flow(place, found["kind"] or "", sign * scale))
    return flows


def _require_one_area(source: str, cells: list[Cell]) -> None:
    if len(areas := sorted({as_text(cell) for cell in cells if cell != ""})) > 1:
        raise InputError(f"{source} has the output of {listing(areas)}. Keep the rows of one.")


def _net_output(
    sheet: Sheet, body: list[Row], flows: list[_Flow], time_at: int, kind_at: int | None
) -> tuple[list[tuple[int, Cell]], dict[str, dict[int, float]]]:
    """Each time with its first row, and by type and time the MW, which are NaN if unknown."""
    proven = numbers.decimal_marks(row.cell(flow.place) for row in body for flow in flows)
    decimal = decimal_mark(proven, sheet.separator, set())

    @cache
    def mw(cell: Cell) -> float:
        return math.nan if is_a_gap(cell) else numbers.to_number(cell, decimal, "MW")

    steps: list[tuple[int, Cell]] = []
    places: dict[tuple[Cell, int], int] = {}
    passes: Counter[tuple[Cell, str]] = Counter()  # an hour comes twice when the clocks go back
    columns: dict[tuple[str, int], dict[int, float]] = defaultdict(dict)
    for row in body:
        time = row.cell(time_at) or row.first
        kind = "" if kind_at is None else as_text(row.cell(kind_at))
        passes[time, kind] += 1
        if (step := places.setdefault((time, passes[time, kind]), len(steps))) == len(steps):
            steps.append((row.number, time))
        for flow in (flow for flow in flows if row.cell(flow.place) not in _NOT_EXPECTED):
            cell = row.cell(flow.place)
            try:
                columns[flow.kind or kind, flow.place][step] = mw(cell) * flow.factor
            except ValueError as error:
                why = error if isinstance(error, numbers.AmbiguousNumberError) else "not a number"
                where = f"{sheet.source}, row {row.number}: {flow.kind or kind}"
                raise InputError(f"{where} is '{as_text(cell)}', {why}.") from error
    by_kind: dict[str, dict[int, float]] = defaultdict(dict)
    for (kind, _), values in columns.items():
        if not all(map(math.isnan, values.values())):  # what is never reported leaves no gap
            net = by_kind[kind]
            net |= {step: net.get(step, 0.0) + value for step, value in values.items()}
    return steps, by_kind


def _grouped(
    kinds: Collection[str], technologies: Collection[str], source: str
) -> dict[str, list[str]]:
    """The types that each technology sums. One that the case lacks keeps its name."""
    groups = defaultdict(list)
    for kind in kinds:
        groups[technology_of(kind, technologies) or kind].append(kind)
    if renamed := [f"{' + '.join(of)} as {name}" for name, of in groups.items() if of != [name]]:
        log.info(f"{source}: reading {listing(renamed, 20)}.")
    return groups
