"""The mergers, transfers and closures that a user asks for, checked against a case."""

import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from tanteo.common.errors import InputError
from tanteo.common.faults import Faults
from tanteo.common.names import listing, suggestion
from tanteo.system.borders import is_plant
from tanteo.system.case import Case
from tanteo.system.schema import BORDERS, LOST_LOAD

# Several mergers, each as its firms or as `A+B`. One merger may stand alone in either form.
Mergers = str | Sequence[str | Sequence[str]]


@dataclass(frozen=True)
class Changes:
    mergers: dict[str, tuple[str, ...]]  # the members, under the merged firm's name
    transfer: dict[str, str]  # the buyer, by unit
    close: tuple[str, ...]

    def __bool__(self) -> bool:
        return bool(self.mergers or self.transfer or self.close)

    def successor(self, firm: str) -> str:
        return next((name for name, members in self.mergers.items() if firm in members), firm)

    def as_settings(self) -> dict[str, Any]:
        merge = list(map(list, self.mergers.values()))
        return {"merge": merge, "transfer": self.transfer, "close": list(self.close)}

    def in_words(self) -> str:
        """A clause, such as `A and B merge and A2 closes`."""
        clauses = [f"{listing(members)} merge" for members in self.mergers.values()]
        for buyer in dict.fromkeys(self.transfer.values()):
            sold = [unit for unit, owner in self.transfer.items() if owner == buyer]
            clauses.append(f"{listing(sold)} {'goes' if len(sold) == 1 else 'go'} to {buyer}")
        if self.close:
            clauses.append(f"{listing(self.close)} {'closes' if len(self.close) == 1 else 'close'}")
        return ", and ".join(filter(None, [", ".join(clauses[:-1]), *clauses[-1:]]))


def changes_in(case: Case, settings: Mapping[str, Any]) -> Changes:
    """From the keys `merge`, `transfer` and `close`, any of which may be absent."""
    faults, firms = Faults(), case["firm"][case.is_strategic].tolist()
    units, borders = case["unit"][is_plant(case)].tolist(), case.names("border")
    mergers = _mergers(settings.get("merge"), firms, faults)
    given = settings.get("transfer") or {}
    if not isinstance(given, Mapping):
        raise InputError(f"transfer is {given!r:.60}; expected a buyer for each unit.")
    transfer = {_name(unit): _name(buyer) for unit, buyer in given.items()}
    close = tuple(dict.fromkeys(map(_name, _listed(settings.get("close")))))
    for key, named in (("transfer", transfer), ("close", close)):
        for unit in named:
            if unit in borders:
                faults.add(
                    f"{key}: '{unit}' is a border, not a unit. To shut it, scale its availability "
                    "by 0 in a scenario."
                )
            elif unit not in units:
                faults.add(f"{key}: there is no unit '{unit}'. {suggestion(unit, units)}")
    for unit, buyer in transfer.items():
        if not buyer:
            faults.add(f"transfer: unit '{unit}' has no buyer. Name a firm, which may be new.")
        if buyer in (LOST_LOAD, *borders, *[BORDERS] * bool(borders)) and buyer not in firms:
            faults.add(f"transfer: the name '{buyer}' is reserved. Give '{unit}' another buyer.")
        if unit in close:
            faults.add(f"Unit '{unit}' is both sold and closed. Drop it from transfer or close.")
    if set(close).issuperset(units):
        faults.add("close names every unit. Leave at least one.")
    faults.raise_if_any()
    return Changes(mergers, transfer, close)


def _mergers(given: Any, firms: list[str], faults: Faults) -> dict[str, tuple[str, ...]]:
    groups = _listed(given)
    names = [_name(group) for group in groups if not _is_list(group)]
    if len(names) == len(groups) > 1 and any(name in firms or "+" not in name for name in names):
        groups = [names]
    mergers: dict[str, tuple[str, ...]] = {}
    taken: set[str] = set()
    for group in groups:
        members = tuple(map(_name, group) if _is_list(group) else members_of(group, firms))
        name = "+".join(members)
        for firm in members:
            if firm not in firms:
                faults.add(f"merge: there is no firm '{firm}'. {suggestion(firm, firms)}")
            elif firm in taken:
                faults.add(f"merge: firm '{firm}' is named twice. Name it once, in one merger.")
            taken.add(firm)
        if len(members) < 2:
            faults.add(f"merge: '{name}' is not a merger. Name two firms or more.")
        elif name in firms or mergers.get(name, members) != members:
            faults.add(f"merge: there is already a firm '{name}'. Name its firms in another order.")
        mergers[name] = members
    return mergers


def members_of(text: object, firms: Sequence[str]) -> list[str]:
    """The firms in `A+B`, whose own names may hold a +. Unknown pieces are left as they are."""
    whole = _name(text)
    pieces = whole.split("+")
    # For the first so many pieces: the two readings that leave the fewest of them unknown.
    best: list[list[tuple[int, list[str]]]] = [[(0, [])]]
    for end in range(1, len(pieces) + 1):
        readings = []
        for start in range(end):
            name = "+".join(pieces[start:end]).strip()
            is_known = name in firms
            if (is_known and name != whole) or start == end - 1:
                readings += [
                    (unknown + (not is_known), [*earlier, name]) for unknown, earlier in best[start]
                ]
        best.append(sorted(readings)[:2])
    (unknown, members), *others = best[-1]
    if others and not others[0][0]:
        raise InputError(
            f"merge: '{whole}' can be read as {listing(members)}, or as {listing(others[0][1])}. "
            "List the firms in a scenario's merge, or rename one."
        )
    return [whole] if unknown and whole in firms else members


def _name(given: object) -> str:
    """As a table's names are held: single spaces and composed accents."""
    return "" if given is None else " ".join(unicodedata.normalize("NFC", str(given)).split())


def _is_list(given: object) -> bool:
    return isinstance(given, Iterable) and not isinstance(given, str)


def _listed(given: Any) -> list[Any]:
    return list(given) if _is_list(given) else [given] * (given is not None)
