"""Short loops of lines, of which every other loop is a sum.

The voltage law round these needs no angles, which makes the model smaller and quicker to solve
(Hörsch, Ronellenfitsch, Witthaut and Brown, 2018). Lines are laid one by one, outwards from a bus.
One that joins two buses already reached closes a loop with the shortest way back.
"""

from collections import defaultdict

import numpy as np

from tanteo.common.arrays import Flags, Ints

Loop = tuple[list[int], list[int]]  # its lines, and +1 or −1 for the way it runs along each
Ways = dict[int, list[tuple[int, int, int]]]  # from each bus: the next bus, the line, its sign


def loops(starts: Ints, ends: Ints, is_line: Flags) -> list[Loop]:
    ways: Ways = defaultdict(list)
    for line in np.flatnonzero(is_line).tolist():
        ways[starts.item(line)].append((ends.item(line), line, +1))
        ways[ends.item(line)].append((starts.item(line), line, -1))
    laid: Ways = {}
    found = []
    for root in ways:
        waiting = [root]
        for bus in waiting:
            if bus in laid:
                continue
            laid[bus] = []
            for other, line, sign in ways[bus]:
                if other not in laid:
                    waiting.append(other)
                    continue
                if laid[bus]:
                    lines, signs = _shortest(laid, other, bus)
                    found.append(([line, *lines], [sign, *signs]))
                laid[bus].append((other, line, sign))
                laid[other].append((bus, line, -sign))
    return found


def _shortest(ways: Ways, start: int, end: int) -> Loop:
    came_by, waiting = {start: (start, 0, 0)}, [start]
    for bus in waiting:
        if end in came_by:
            break
        for other, line, sign in ways[bus]:
            if other not in came_by:
                came_by[other] = bus, line, sign
                waiting.append(other)
    lines, signs = [], []
    while end != start:
        end, line, sign = came_by[end]
        lines.append(line)
        signs.append(sign)
    return lines, signs
