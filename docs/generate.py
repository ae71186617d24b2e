"""Writes the reference pages from the package's own declarations. A test keeps them in step."""

import json
from collections.abc import Iterable, Sequence
from pathlib import Path

from pydantic import BaseModel

from tanteo.common.names import listing
from tanteo.inputs import size_limits
from tanteo.inputs.tables.columns import (
    CASE_TABLES,
    KEYS,
    PENALTY_SCALE,
    THETA,
    TIME_HEADINGS,
    TREE,
)
from tanteo.inputs.tables.declarations import Column, Kind, TableSpec
from tanteo.report.figures import FIGURES
from tanteo.results import variables
from tanteo.study.config import schema

DOCS = Path(__file__).parent
NOTICE = "<!-- Written by `make docs`. Edit the declarations in the package, not this file. -->"

KEYS_AND_FORMS = """\
## Keys

The *keys* say which steps a row is for: `period`, `subperiod` and `level` on load levels, or `time`
on a chronology. A key that is absent or blank means all. A later row overrides the whole of an
earlier one, so put the general rows first.

Outside `demand`, a table with no column headed `time`, `period`, `subperiod` or `level` may head
its times in one of these ways: {time_headings}.
Two such columns are refused.

## Days, months and years

Where the demand table has timestamps, `time` can name more than one step. A step belongs to the
span in which it starts. Days, weeks, months and years are on the case's clock, and times of day
follow the rule for [time zones](files.md#time-zones).

| `time` | Names | Also written |
| --- | --- | --- |
| `2018-03-25 14:00` | The step that starts then | With an offset, or as `25/03/2018 14:00` |
| `2018-03-25` | A day | `25/03/2018`, `25-Mar-18`, or a cell formatted as a date |
| `2018-W12` | A week, from Monday | `KW 12/2018`, or in a case of a year at most, `Week 12` |
| `2018-03-19 - 2018-03-25` | Those days, up to the next row's first | `2018-03-19/2018-03-25` |
| `2018-03-19 06:00 - 2018-03-26 06:00` | The time between | With a closing `(CET/CEST)` |
| `2018-03` | A month | `Mar-18`, `March 2018`, `03/2018`, or a cell formatted as a month |
| `2018` | A year | |

Inflows and prices of fuel or carbon may start or end within a step. The step then gets its part of
the energy, or the mean price.

Spreadsheets rewrite these, so each name's times are judged together:

- In wide tables, prices and inflows, times that are all firsts of months are months, and times that
  are all at 00:00 are days. Both get a warning.
- In other tables, such times are read as written, with a warning. But dates that are the firsts of
  all the case's months are months there too.
- A date is only its first step, if other rows name every later step of that day.
- `01/03/2018` has two readings, and the one that fits the case is taken. If both fit, the order is
  the demand table's, or else day first, with a warning.

Where the demand table's days run from 01:00 to 24:00, each time is the end of its step, and 24:00
belongs to the day that it closes. Other tables' times are then ends too. Those that write midnight
as 00:00 get a warning, and are starts unless they run from within a day to a midnight. An outage's
times are moments, as always.

One row alone is never taken for more than it says. A row before or after the case is ignored with a
warning if that name's other dated rows cover every step, and is refused if they do not. Prices of
fuel and carbon may be [any longer history](files.md#fuel-and-carbon-prices). A day or a
month is an hour shorter or longer where the demand table shows a change of the clocks.

## Wide tables

The tables {wide} can also be *wide*: the keys, and then a
column for each name.

```
time,wind,Almaraz 1 (%)
2018-01,0.31,99
2018-02,0.28,97
2018-02-14,,0
```

- A heading in `availability` may be a technology, which stands for all its units. A unit's own
  heading beats it.
- A blank cell says nothing, but each column must cover every step, except in `observed_output`.
  Long tables may be sparse.
- A unit of measure goes in a heading, in the row below it, or in a title for all the columns.
- A column of notes or totals, or a fuel that no unit burns, is ignored with a warning. Any other
  unknown heading is refused, except in `observed_output`."""


def _table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [headings, ["---"] * len(headings), *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _page(*parts: str) -> str:
    return "\n\n".join([NOTICE, *parts]) + "\n"


def _column(column: Column) -> list[str]:
    values = f"number {column.range_in_words}" if column.kind is Kind.NUMBER else column.kind.value
    blank = "required" if column.required else column.if_blank or f"{column.default:g}"
    return [f"`{column.name}`", values, column.unit, blank, column.meaning]


def _spec(spec: TableSpec) -> str:
    has_keys = spec.name != "demand" and all(map(spec.has, KEYS))
    rows = [_column(c) for c in spec.columns if not (has_keys and c.name in KEYS)]
    rows += [["keys", "text", "", "all", "The steps that the row is for."]] * has_keys
    table = _table(["Column", "Values", "Unit", "If blank", "Meaning"], rows)
    wide = f" Its [wide form](#wide-tables) holds `{spec.wide}`." * bool(spec.wide)
    return f"## {spec.name}\n\n{spec.meaning}{wide}\n\n{table}"


def tables_page() -> str:
    most = {
        "Bytes in a file": size_limits.FILE_BYTES,
        "Bytes in a workbook, unpacked": size_limits.UNPACKED_BYTES,
        "Rows in a table": size_limits.ROWS,
        "Columns in a table": size_limits.COLUMNS,
        "Cells in a table": size_limits.CELLS,
        "Units": size_limits.UNITS,
        "Buses, and lines": size_limits.BUSES,
        "Steps": size_limits.STEPS,
        "Units × steps, and the same for firms, buses and lines": size_limits.VALUES_BY_STEP,
        "Cost blocks or tiers of one unit, and blocks of one reserve curve": size_limits.BLOCKS,
        "Price paths": size_limits.PRICE_PATHS,
        "Nodes in a tree, and rows in its table": size_limits.NODES,
    }
    return _page(
        "# Tables",
        "A case is a folder with a file for each table, or one workbook with a sheet for each. "
        "Only `demand` and `units` are required. [Forms](files.md) lists those "
        "that a file can take.",
        KEYS_AND_FORMS.format(
            wide=listing([f"`{s.name}`" for s in CASE_TABLES if s.wide]),
            time_headings=", ".join(f"`{heading}`" for heading in TIME_HEADINGS),
        ),
        *map(_spec, (*CASE_TABLES, THETA, PENALTY_SCALE, TREE)),
        "## Limits",
        "Past any of these the input is refused, and its other faults are not looked for. Rows are "
        "counted before their values are read, in files and in pandas frames. Metered demand that "
        "becomes load levels may have more readings than there may be steps.",
        _table(["What", "At most"], [[what, f"{limit:,}"] for what, limit in most.items()]),
    )


def _keys(section: type[BaseModel]) -> str:
    rows = []
    for name, field in section.model_fields.items():
        is_plain = isinstance(field.default, str | int | float)
        default = "required" if field.is_required() else f"`{field.default}`" if is_plain else ""
        rows.append(
            [f"`{field.alias or name}`", default, " ".join((field.description or "").split())]
        )
    return _table(["Key", "Default", "Meaning"], rows)


def configuration_page() -> str:
    sections: dict[str, type[BaseModel]] = {
        "Top level": schema.Config,
        "`scenarios.<name>`": schema.Scenario,
        "`scenarios.<name>.scale`": schema.Scale,
        "`demand`": schema.MeteredDemand,
        "`levels`": schema.Levels,
        "`pricing`": schema.Pricing,
        "`roll`": schema.Roll,
        "`calibrate`": schema.Calibrate,
        "`simulate`": schema.Simulate,
        "`bid`": schema.Bid,
        "`solver`": schema.Solving,
    }
    return _page(
        "# Configuration keys",
        "[Running a study](study.md) shows them in use. Any other key is refused.",
        *(f"## {title}\n\n{_keys(section)}" for title, section in sections.items()),
    )


def variables_page() -> str:
    def group(declared: dict[str, variables.Variable]) -> str:
        rows = [
            [f"`{n}`", ", ".join(v.dimensions), v.units, v.meaning] for n, v in declared.items()
        ]
        return _table(["Variable", "Dimensions", "Unit", "Meaning"], rows)

    return _page(
        "# Result variables",
        "[Results](results.md) says which file holds what. Money by step is for the whole step.",
        *(f"## {title}\n\n{group(declared)}" for title, declared in variables.GROUPS.items()),
    )


def figures_page() -> str:
    rows = [[f"`{name}`", shows] for own in FIGURES.values() for name, shows in own.items()]
    return _page(
        "# Figures",
        "Each figure of the report is one call that returns a Plotly figure: "
        "`tanteo.plot(study, name, scenario, pick=...)`. The study is its results' folder, or what "
        "`open_study` or `run_study` gave. Either way it is drawn from the stored results, and not "
        "from a selection of them. The scenario is by default the first that has the "
        "figure. [The tutorial](tutorial.ipynb) shows it in use.",
        _table(["Name", "Shows"], rows),
    )


def json_schema() -> str:
    return json.dumps(schema.json_schema(), indent=1, ensure_ascii=False) + "\n"


PAGES = {
    DOCS.parent / "config/schema.json": json_schema,
    DOCS / "tables.md": tables_page,
    DOCS / "configuration.md": configuration_page,
    DOCS / "figures.md": figures_page,
    DOCS / "variables.md": variables_page,
}

if __name__ == "__main__":
    for path, write in PAGES.items():
        path.write_text(write(), encoding="utf-8")
