"""Mergers, transfers and closures, as changes to a Case.

The changed case is the one that its tables would give if they were edited to match. It also
remembers the firms that are gone, so that a conjecture given for one of them still means something.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from tanteo.common.names import in_name_order, nearest
from tanteo.system.case import Case
from tanteo.system.changes import Changes


class AbsentFirm(NamedTuple):
    """One that a setting may name, though the case does not have it."""

    successor: str  # the firm that it merged into, or blank
    is_price_taker: bool


def restructured(case: Case, changes: Changes) -> Case:
    """Firms merge first, then units change hands, and then units close."""
    if not changes:
        return case
    held = _holdings(case, changes)
    owners, last = {firm for _, firm in held}, case["firm"][~case.is_strategic].tolist()
    firms = [*in_name_order(owners - set(last)), *last]
    heirs = np.array([changes.successor(firm) for firm in case.names("firm")])
    takes_over = np.array(firms)[:, None] == heirs
    # A merged firm takes the price only if all its members did, and a new firm does not.
    is_taker = takes_over.any(axis=1) & ~(takes_over & ~case["price_taker"]).any(axis=1)
    arrays = {
        "holding_unit": np.array([unit for unit, _ in held]),
        "holding_firm": np.array([firm for _, firm in held]),
        "share": np.array(list(held.values())),
        "forward_mw": takes_over @ case["forward_mw"],
        "price_taker": is_taker,
    }
    old = case.data
    kept = old.drop_dims(["firm", "holding"]).isel(unit=~np.isin(case["unit"], changes.close))
    variables = {name: (old[name].dims, own, old[name].attrs) for name, own in arrays.items()}
    absent = {name: AbsentFirm("", False) for name in changes.mergers}
    for firm, heir, takes in zip(case.names("firm"), heirs, case["price_taker"], strict=True):
        absent[firm] = AbsentFirm(str(heir) if heir in owners else "", bool(takes))
    return _remembering(kept.assign_coords(firm=np.array(firms)).assign(variables), absent)


def _holdings(case: Case, changes: Changes) -> dict[tuple[str, str], float]:
    """Shares by unit and firm. A transfer buys out every owner of a shared unit."""
    by_unit: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    rows = zip(case.names("holding_unit"), case.names("holding_firm"), case["share"], strict=True)
    for unit, firm, share in rows:
        by_unit[unit][changes.successor(firm)] += share
    for unit, buyer in changes.transfer.items():
        by_unit[unit] = {changes.successor(buyer): 1.0}
    return {
        (unit, firm): shares[firm]
        for unit, shares in by_unit.items()
        if unit not in changes.close
        for firm in in_name_order(shares)
    }


def anticipating(case: Case, changes: Changes) -> Case:
    """The case as it is, for which a setting may name the firms that the changes would create."""
    names = [*changes.mergers, *changes.transfer.values()]
    return _remembering(case.data, dict.fromkeys(names, AbsentFirm("", False)))


def _remembering(data: xr.Dataset, firms: Mapping[str, AbsentFirm]) -> Case:
    present = set(data["firm"].values.tolist())
    absent = {name: own for name, own in firms.items() if name not in present}
    columns = {
        "absent_firm": np.array(list(absent), str),
        "absent_successor": np.array([own.successor for own in absent.values()], str),
        "absent_price_taker": np.array([own.is_price_taker for own in absent.values()], bool),
    }
    data = data.drop_dims("absent", errors="ignore")
    return Case(data.assign({name: ("absent", own) for name, own in columns.items()}))


def absent_firms(case: Case) -> dict[str, AbsentFirm]:
    if "absent_firm" not in case.data:
        return {}
    facts = map(AbsentFirm, case.names("absent_successor"), case["absent_price_taker"].tolist())
    return dict(zip(case.names("absent_firm"), facts, strict=True))


def doubts_about(case: Case, changes: Changes) -> Iterator[str]:
    """What is allowed, but may not be meant."""
    if not changes:
        return
    known: Sequence[str] = [*case["firm"][case.is_strategic].tolist(), *changes.mergers]
    for buyer in dict.fromkeys(changes.transfer.values()):
        if buyer not in known and (meant := nearest(buyer, known, cutoff=0.85)):
            yield f"transfer: '{buyer}' is taken as a new firm. Did you mean '{meant}'?"
    owners = {firm for _, firm in _holdings(case, changes)}
    firms = zip(case.names("firm"), case["forward_mw"], case["price_taker"], strict=True)
    takers = set(case["firm"][case["price_taker"]].tolist())
    for firm, forward_mw, is_taker in firms:
        heir = changes.successor(firm)
        if heir not in owners and forward_mw.any():
            yield f"Firm {firm} is left with no unit, so its forward contracts lapse."
        if is_taker and not takers.issuperset(changes.mergers.get(heir, ())):
            yield f"merge: {firm} is a price taker, but {heir} is not, and acts for all its units."
