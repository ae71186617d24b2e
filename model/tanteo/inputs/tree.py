"""The table of a tree of scenarios, read against a case."""

import math
import re
import unicodedata
from collections import defaultdict
from dataclasses import replace
from itertools import pairwise
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from tanteo.common.errors import InputError, TooLargeError, log
from tanteo.common.faults import Faults
from tanteo.common.names import figure, listing, nearest, suggestion
from tanteo.inputs import size_limits
from tanteo.inputs.tables.columns import FACTOR, TREE
from tanteo.inputs.tables.headings import NEARLY, column_of, heading_score
from tanteo.inputs.tables.table import Table, gather, places_in
from tanteo.inputs.text.files import open_sheet
from tanteo.inputs.text.measures import split_heading
from tanteo.inputs.text.numbers import readings
from tanteo.inputs.text.sheet import Sheet, as_text, best_heading
from tanteo.system.case import Case
from tanteo.system.schema import LOST_LOAD
from tanteo.system.tree import JOINT, Branch, Tree

_ROUNDING = 1.001e-3  # three thirds may be written 0.333

# A factor's heading, and its place in a scenario's `scale`.
Factors = dict[str, tuple[str, ...]]


def read_tree(path: str | PathLike[str], case: Case) -> Tree:
    if not isinstance(path, str | PathLike):
        raise InputError(f"The tree is {path!r:.60}; expected the path of a table.")
    faults, factors = Faults(), _factors(case)
    sheet = open_sheet(Path(path), heading_score(TREE), TREE.name)
    used = _factors_headed(sheet, factors, faults)
    columns = tuple(replace(FACTOR, name=name) for name in used)
    table = gather(sheet, replace(TREE, columns=TREE.columns + columns), faults)
    table.convert()
    _refuse_changes(table, used)
    if table.is_usable and not len(table):
        raise InputError(f"{table.source} has no rows; expected a period and its outcomes.")
    if table.is_usable and not case.timeline.wraps:
        raise InputError(
            f"{table.where(0)}: a tree branches at periods, and the case is a chronology, which "
            "has none. Give --levels 6, `levels: 6` in a study, or tanteo.reduce(case) in Python."
        )
    first = listing(case.names("period"), 3)
    periods = table.look_up("period", case.names("period"), f"a period of the case: {first}")
    faults.raise_if_any()
    afters = _afters(table, periods, case)
    faults.raise_if_any()
    chances = _probabilities(table, periods, afters)
    faults.raise_if_any()
    branches = [
        Branch(*fields, _scale(table, at, used))
        for at, fields in enumerate(
            zip(periods, table.names("outcome"), chances, afters, strict=True)
        )
    ]
    if impossible := [table.where(at) for at in np.flatnonzero(chances == 0)]:
        log.warning(f"{listing(impossible)}: the probability is 0, so that outcome is dropped.")
    if table.is_usable and not used:
        log.warning(f"{table.source} has no factor, such as inflows, so all its paths are alike.")
    for name in used:
        if _has_nothing_to_scale(name, case) and (table[name] != 1).any():
            log.warning(f"{table.source}: {name} changes nothing, since the case has none.")
    tree = Tree([branch for branch in branches if branch.probability], case.size("period"))
    _require_a_future(table, branches, tree)
    _require_a_size(tree, case, table.source)
    return tree


def _factors(case: Case) -> Factors:
    factors: Factors = {f"{fuel}_price": ("fuel_price", fuel) for fuel in case.names("fuel")}
    for name in case.technologies:
        if name and name != LOST_LOAD:
            factors |= {f"{name}_{kind}": (kind, name) for kind in ("availability", "cost")}
    return {name: (name,) for name in ("demand", "inflows", "carbon_price")} | {
        name: place for name, place in factors.items() if name != "carbon_price"
    }


def _has_nothing_to_scale(factor: str, case: Case) -> bool:
    if factor == "carbon_price":
        return not (case["carbon_price"].any() and case["co2_t_per_mwh"].any())
    return factor == "inflows" and not case["inflow_mwh"].any()


def _refuse_changes(table: Table, used: Factors) -> None:
    """`+5%` means a factor of 1.05 to its writer, and would be read as 0.05."""
    for name in used:
        for at, cell in enumerate(table.cells.get(name, ())):
            if isinstance(cell, str) and cell.strip().startswith("+"):
                table.fault(at, name, f"is '{cell}'; expected a factor, such as 1.05 for 5% more.")


def _words(text: str) -> tuple[str, ...]:
    plain = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return tuple(re.findall(r"[^\W_]+", plain.casefold()))


def _factors_headed(sheet: Sheet, factors: Factors, faults: Faults) -> Factors:
    """A column of numbers that is no factor is refused: leaving it out would change the answer."""
    score, first = best_heading(sheet.rows, heading_score(TREE))
    if not score:
        return {}
    by_words = {_words(name): name for name in factors}
    heading_row, used = sheet.rows[first], {}
    for at, heading in enumerate(map(as_text, heading_row.cells)):
        if heading and column_of(heading, TREE):
            continue
        names = [heading, split_heading(heading)[0]]
        known = [spelt if spelt in factors else by_words.get(_words(spelt)) for spelt in names]
        if name := known[0] or known[1]:
            used[name] = factors[name]
            continue
        cells = [cell for row in sheet.rows[first + 1 :] if (cell := row.cell(at)) != ""]
        has_numbers = 2 * sum(map(bool, map(readings, cells))) >= max(len(cells), 1)
        if not heading:
            if has_numbers and at:  # a first column with no heading only numbers the rows
                faults.add(
                    f"{sheet.source}, row {heading_row.number}: column {at + 1} has numbers but no "
                    "heading. Name its factor, or remove it."
                )
            continue
        is_a_key = nearest(names[1], [column.name for column in TREE.columns], NEARLY)
        if not is_a_key and (has_numbers or nearest(names[1], factors, NEARLY)):
            *named, kind = _words(names[1]) or ("",)
            cost = by_words.get((*named, "cost")) if kind == "price" else None
            faults.add(
                f"{sheet.source}, row {heading_row.number}: there is no factor '{heading}' in "
                f"this case. {suggestion(cost or names[1], list(factors))}"
            )
    faults.raise_if_any()
    return used


def _scale(table: Table, at: int, used: Factors) -> dict[str, Any]:
    scale: dict[str, Any] = {"cost": {}, "availability": {}, "fuel_price": {}}
    scale |= dict.fromkeys(("demand", "inflows", "contracts", "carbon_price"), 1.0)
    for name, (*kind, key) in used.items():
        (scale[kind[0]] if kind else scale)[key] = float(table[name][at])
    return scale


def _afters(table: Table, periods: list[int], case: Case) -> list[str]:
    """Each is spelt as the outcome that it names."""
    rows: dict[int, list[int]] = defaultdict(list)
    outcomes, afters = table.names("outcome"), list(table.names("after"))
    for at, (period, outcome) in enumerate(zip(periods, outcomes, strict=True)):
        rows[period].append(at)
        if JOINT in outcome:
            table.fault(at, "outcome", f"is '{outcome}', but {JOINT} joins outcomes into paths.")
    for at in rows[min(rows)]:
        if afters[at]:
            problem = "but there is no earlier outcome: the tree first branches here."
            table.fault(at, "after", f"is '{afters[at]}', {problem} Leave it blank.")
    for last, period in pairwise(sorted(rows)):
        known = list(dict.fromkeys(outcomes[at] for at in rows[last]))
        places = places_in([afters[at] for at in rows[period]], known)
        for at, place in zip(rows[period], places, strict=True):
            if place >= 0:
                afters[at] = known[place]
            elif afters[at]:
                is_full = table.faults.is_full(f"{table.source}, after")
                table.fault(
                    at,
                    "after",
                    f"is '{afters[at]}', which is no outcome of the last branching before it, in "
                    f"period {case['period'][last]}. "
                    + ("" if is_full else suggestion(afters[at], known)),
                )
    return afters


def _probabilities(table: Table, periods: list[int], afters: list[str]) -> np.ndarray:
    forks: dict[tuple[int, str], dict[str, int]] = defaultdict(dict)
    for at, outcome in enumerate(table.names("outcome")):
        if (first := forks[periods[at], afters[at]].setdefault(outcome, at)) != at:
            table.fault(at, "outcome", f"is '{outcome}', as in row {table.rows[first]}. Keep one.")
    chances = table["probability"].copy()
    for (_, after), fork in () if table.faults else forks.items():
        rows = list(fork.values())
        total = math.fsum(chances[rows])
        said = (
            f"{table.source}, row{'s' * (len(rows) > 1)} "
            f"{listing([str(table.rows[at]) for at in rows])}: the probabilities of period "
            f"{table.names('period')[rows[0]]}{after and f' after {after}'} sum to {figure(total)}"
        )
        if abs(total - 1) > _ROUNDING:
            table.faults.add(f"{said}; expected 1.")
            continue
        if abs(total - 1) > 1e-5:
            log.warning(f"{said}, so they are scaled to sum to 1.")
        chances[rows] /= total
    return chances


def _require_a_future(table: Table, branches: list[Branch], tree: Tree) -> None:
    lasts = {""}
    for period in sorted({branch.period for branch in branches}):
        if stranded := [f"'{last}'" for last in sorted(lasts) if not tree.choices(period, last)]:
            at = next(at for at, branch in enumerate(branches) if branch.period == period)
            raise InputError(
                f"{table.where(at)}: no row of this period follows {listing(stranded)}. Add rows "
                "with that in after, or with after blank."
            )
        lasts = set(tree.paths_after(period, dict.fromkeys(lasts, 1)))


def _require_a_size(tree: Tree, case: Case, source: str) -> None:
    counts = tree.counts()
    advice = "Branch at fewer periods, or into fewer outcomes."
    if sum(counts) > size_limits.NODES:
        raise TooLargeError(
            f"{source} makes a tree of {sum(counts):,} nodes and {counts[-1]:,} paths, above the "
            f"limit of {size_limits.NODES:,} nodes. {advice}"
        )
    rows = max(case.size(name) for name in ("unit", "bus", "line"))
    if (
        values := rows * int(np.bincount(case.timeline.period) @ counts)
    ) > size_limits.VALUES_BY_STEP:
        raise TooLargeError(
            f"{source} makes a tree of {sum(counts):,} nodes, in which the case has {values:,} "
            f"values by step, above the limit of {size_limits.VALUES_BY_STEP:,}. {advice}"
        )
