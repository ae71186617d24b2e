"""Products with a sparse matrix whose columns come in runs, compiled.

A unit's column for one hour is that for the hour before, with each entry in the same row or the
next. So each entry of a run's first column stands for a stripe, which is one vectorised loop.

A matrix is the `starts`, `rows` and `entries` of its CSC form, and the `firsts` of its runs. The
indices are unsigned, which spares the loops a test of each.
"""

import numpy as np

from tanteo.common.arrays import Array, Floats
from tanteo.common.compiled import vectorised


@vectorised
def first_columns(starts: Array, rows: Array, entries: Floats) -> Array:
    """Of each run, and then the number of columns."""
    firsts, count, length, before = np.empty(starts.size, np.uint32), 0, 0, np.uint64(0)
    for j in range(starts.size - 1):
        size = starts[j + 1] - starts[j]
        repeats = j > 0 and size == before
        for at in range(starts[j], starts[j + 1] if repeats else starts[j]):
            step = rows[at] - rows[at - size]  # a step back is vast
            repeats &= (entries[at] == entries[at - size]) & (step <= 1)
            if length > 1:
                repeats &= step == rows[at - size] - rows[at - size - size]
        if not repeats:
            firsts[count], count, length = j, count + 1, 0
        length, before = length + 1, size
    firsts[count] = starts.size - 1
    return firsts[: count + 1].copy()


@vectorised
def gather(
    starts: Array, rows: Array, entries: Floats, firsts: Array, by_row: Floats, by_column: Floats
) -> None:
    """by_column = Aᵀ·by_row"""
    for run in range(firsts.size - 1):
        j, length = firsts[run], firsts[run + 1] - firsts[run]
        begin, end = starts[j], starts[j + np.uint32(1)]
        for k in range(length):
            by_column[j + k] = 0.0
        for at in range(begin, end):
            row, entry = rows[at], entries[at]
            if length > 1 and rows[at + end - begin] > row:
                for k in range(length):
                    by_column[j + k] += entry * by_row[row + k]
            else:
                shared = entry * by_row[row]
                for k in range(length):
                    by_column[j + k] += shared


@vectorised
def take_off(
    starts: Array, rows: Array, entries: Floats, firsts: Array, by_column: Floats, by_row: Floats
) -> None:
    """by_row −= A·by_column"""
    for run in range(firsts.size - 1):
        j, length = firsts[run], firsts[run + 1] - firsts[run]
        begin, end = starts[j], starts[j + np.uint32(1)]
        for at in range(begin, end):
            row, entry = rows[at], entries[at]
            if length > 1 and rows[at + end - begin] > row:
                for k in range(length):
                    by_row[row + k] -= entry * by_column[j + k]
            else:
                total = 0.0
                for k in range(length):
                    total += by_column[j + k]
                by_row[row] -= entry * total


@vectorised
def pair_places(
    starts: Array, rows: Array, firsts: Array, normal_starts: Array, normal_rows: Array
) -> Array:
    """Where each pair of a column's entries falls above the diagonal of A·Aᵀ, stripe by stripe."""
    pairs = 0
    for j in range(starts.size - 1):
        size = np.int64(starts[j + 1] - starts[j]).item()
        pairs += size * (size - 1) // 2
    places, pair = np.empty(pairs, np.uint32), 0
    for run in range(firsts.size - 1):
        j, length = firsts[run], firsts[run + 1] - firsts[run]
        begin, end = starts[j], starts[j + np.uint32(1)]
        for second in range(begin, end):
            for first in range(begin, second):
                for k in range(length):
                    row, other = rows[second + k * (end - begin)], rows[first + k * (end - begin)]
                    low, high = normal_starts[row], normal_starts[row + 1] - 1
                    while low < high:
                        middle = (low + high) // 2
                        if normal_rows[middle] < other:
                            low = middle + 1
                        else:
                            high = middle
                    places[pair] = low
                    pair += 1
    return places


@vectorised
def add_pairs(
    starts: Array, entries: Floats, firsts: Array, places: Array, give: Floats, normal: Floats
) -> None:
    """normal += A·diag(give)·Aᵀ, above the diagonal"""
    pair = np.uint64(0)
    for run in range(firsts.size - 1):
        j, length = firsts[run], firsts[run + 1] - firsts[run]
        begin, end = starts[j], starts[j + np.uint32(1)]
        for second in range(begin, end):
            for first in range(begin, second):
                product = entries[first] * entries[second]
                for k in range(length):
                    normal[places[pair + k]] += product * give[j + k]
                pair += length
