"""Writes the reference pages from the package's own declarations. A test keeps them in step."""

import json
from collections.abc import Iterable, Sequence
from pathlib import Path

from pydantic import BaseModel

from tanteo.inputs import limits
from tanteo.inputs.tables.columns import CASE_TABLES, KEYS, PENALTY_SCALE, THETA
from tanteo.inputs.tables.declarations import Column, Kind, TableSpec
from tanteo.results import variables
from tanteo.study.config import schema

DOCS = Path(__file__).parent
NOTICE = "<!-- Written by `make docs`. Edit the declarations in the package, not this file. -->"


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
    return f"## {spec.name}\n\n{spec.meaning}\n\n{table}"


def tables_page() -> str:
    most = {
        "Bytes in a file": limits.FILE_BYTES,
        "Bytes in a workbook, unpacked": limits.UNPACKED_BYTES,
        "Rows in a table": limits.ROWS,
        "Columns in a table": limits.COLUMNS,
        "Cells in a table": limits.CELLS,
        "Units": limits.UNITS,
        "Buses, and lines": limits.BUSES,
        "Steps": limits.STEPS,
        "Units × steps, and the same for firms, buses and lines": limits.VALUES_BY_STEP,
        "Cost blocks or tiers of one unit, and blocks of one reserve curve": limits.BLOCKS,
        "Price paths": limits.PRICE_PATHS,
    }
    return _page(
        "# Tables",
        "A case is a folder with a file for each table, or one workbook with a sheet for each. "
        "Only `demand` and `units` are required. [Your own system](own-system.md) lists the forms "
        "that a file can take.",
        "The *keys* are the columns `period`, `subperiod` and `level`, or `time`. A key that is "
        "absent or blank means all, and a later row overrides an earlier one.",
        *map(_spec, (*CASE_TABLES, THETA, PENALTY_SCALE)),
        "## Limits",
        "Past any of these the input is refused at once.",
        _table(["What", "At most"], [[what, f"{limit:,}"] for what, limit in most.items()]),
    )


def _keys(section: type[BaseModel]) -> str:
    rows = []
    for name, field in section.model_fields.items():
        is_plain = isinstance(field.default, str | int | float)
        default = "required" if field.is_required() else f"`{field.default}`" if is_plain else ""
        rows.append([f"`{name}`", default, " ".join((field.description or "").split())])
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


def json_schema() -> str:
    return json.dumps(schema.json_schema(), indent=1, ensure_ascii=False) + "\n"


PAGES = {
    DOCS.parent / "config/schema.json": json_schema,
    DOCS / "tables.md": tables_page,
    DOCS / "configuration.md": configuration_page,
    DOCS / "variables.md": variables_page,
}

if __name__ == "__main__":
    for path, write in PAGES.items():
        path.write_text(write(), encoding="utf-8")
