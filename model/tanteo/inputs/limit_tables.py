"""A case's limits as the tables that describe them."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from tanteo.common.arrays import Flags
from tanteo.common.faults import Faults
from tanteo.common.messages import quietly
from tanteo.inputs.series_tables import Keying, coarsest
from tanteo.inputs.tables.columns import LIMIT_STEPS, LIMITS
from tanteo.inputs.tables.declarations import TableSpec
from tanteo.inputs.tables.keys import Steps
from tanteo.inputs.tables.limit_times import stated_bounds
from tanteo.inputs.tables.table import Table
from tanteo.system.case import Case
from tanteo.system.limit_bounds import Bounds
from tanteo.system.reducing import rounded_off

Cells = dict[str, Any]


def limit_tables(case: Case, options: list[Keying]) -> dict[str, pd.DataFrame]:
    rows: list[Cells] = []
    by_step: list[Cells] = []
    for at, name in enumerate(case.names("limit")):
        held = Bounds.of(case, at)
        bounds = held._replace(least=rounded_off(held.least), most=rounded_off(held.most))
        head = {end: str(case[f"limit_{end}"][at]) for end in ("from", "until", "per")}
        head |= _ends(bounds, int(bounds.cover.argmax()))
        if not _says_it_all(head, bounds, Steps(case.data)):
            head = {}
            by_step += [{"limit": name, **row} for row in _step_rows(bounds, options)]
        head |= {"measure": case["limit_measure"][at], "penalty": case["limit_penalty"][at]}
        first, *others = _selections(case, at)
        rows += [{"limit": name, **row} for row in (first | head, *others)]
    return {LIMITS.name: _frame(LIMITS, rows), LIMIT_STEPS.name: _frame(LIMIT_STEPS, by_step)}


def _frame(spec: TableSpec, rows: list[Cells]) -> pd.DataFrame:
    """Without what is blank or a default."""
    said = [
        {name: cell for name, cell in row.items() if cell not in ("", spec[name].default)}
        for row in rows
    ]
    frame = pd.DataFrame(said)
    return frame[[column.name for column in spec.columns if column.name in frame]]


def _ends(bounds: Bounds, step: int) -> Cells:
    least, most = float(bounds.least[step]), float(bounds.most[step])
    # A blank would be a mistake, so a limit that has been lifted says so.
    return {"min": least, "max": "none" if np.isinf([least, most]).all() else most}


def _says_it_all(head: Cells, bounds: Bounds, steps: Steps) -> bool:
    """Whether the reader would make these bounds of that one row."""
    said = _frame(LIMITS, [head]).to_dict("list")
    row = Table(LIMITS, LIMITS.name, Faults(), [1], {str(name): said[name] for name in said})
    with quietly():
        row.convert()
        [stated], _ = stated_bounds(row, steps)
    pairs = zip(stated.spread(steps.hours), bounds.spread(steps.hours), strict=True)
    return not row.faults and all(np.allclose(*pair, rtol=1e-11, atol=0) for pair in pairs)


def _step_rows(bounds: Bounds, options: list[Keying]) -> Iterator[Cells]:
    keying = coarsest(options, np.array(bounds))
    for keys, step in zip(keying.keys.to_dict("index").values(), keying.first, strict=True):
        if bounds.cover[step] > 0 or not (step or bounds.cover.any()):
            span = str(bounds.span[step] + 1) * bool(bounds.span.max() > 0)
            cells = {"span": span, "cover": float(bounds.cover[step]), **_ends(bounds, step)}
            yield {str(key): label for key, label in keys.items()} | cells


def _selections(case: Case, limit: int) -> list[Cells]:
    """Few rows that give each unit its weight, and that name the firm which pays."""
    weight, firm = case["limit_weight"][:, limit], str(case["limit_firm"][limit])
    share = (case["firm"] == firm) @ case.shares if firm else np.ones(weight.size)
    is_held = share > 0
    factor = rounded_off(weight / np.where(is_held, share, 1))
    rows: list[Cells] = []
    for owner, left in ((firm, is_held), ("", ~is_held)):
        scope = left.copy() if owner else np.ones(weight.size, bool)
        groups: list[tuple[Cells, Flags]] = [({}, scope)]
        for column in ("technology", "unit"):
            names = dict.fromkeys(case[column][left & (factor > 0)].tolist())
            groups += [({column: name}, scope & (case[column] == name)) for name in names]
        for selector, members in groups:
            factors = set(factor[members].tolist())
            if len(factors) == 1 and factors != {0} and left[members].all():
                rows.append({"firm": owner, **selector, "weight": factors.pop()})
                left = left & ~members
    is_named = any(row["firm"] == firm for row in rows)
    return rows if is_named else [*rows, {"firm": firm, "weight": 0.0}]
