"""Mergers, transfers and closures, as changes to a Case.

The changed case is the one that its tables would give if they were edited to match, but that no
limit gains a unit. It also remembers the firms that are gone, so that a conjecture given for one of
them still means something.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from tanteo.common.arrays import Floats
from tanteo.common.errors import InputError
from tanteo.common.names import in_name_order, listing, nearest
from tanteo.system.case import Case
from tanteo.system.changes import Changes
from tanteo.system.measures import limit_weights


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
    weights, is_open = _limit_weights(case, changes), ~np.isin(case["unit"], changes.close)
    payers = map(changes.successor, case.names("limit_firm"))
    is_owed = (case["limit_min_per_hour"] > 0).any(axis=1) & np.isinf(case["limit_penalty"])
    if unmet := case["limit"][is_owed & ~weights.any(axis=0)].tolist():
        raise InputError(
            f"The limit {listing(unmet)} is left with no unit, so its min cannot be met. Keep one "
            "of its units, or give it a penalty."
        )
    arrays = {
        "holding_unit": np.array([unit for unit, _ in held]),
        "holding_firm": np.array([firm for _, firm in held]),
        "share": np.array(list(held.values())),
        "forward_mw": takes_over @ case["forward_mw"],
        "price_taker": is_taker,
        "limit_weight": weights[is_open],
        "limit_firm": np.array([firm if firm in owners else "" for firm in payers], str),
    }
    old = case.data
    is_offered = np.isin(case["offer_technology"], case["technology"][is_open])
    kept = old.drop_dims(["firm", "holding"]).isel(unit=is_open, offer=is_offered)
    variables = {name: (old[name].dims, values, old[name].attrs) for name, values in arrays.items()}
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


def _limit_weights(case: Case, changes: Changes) -> Floats:
    """By unit and limit. No limit gains a unit or a share. It loses the units that close, and those
    that its firm sells, and is empty if the rest have none of its measure."""
    weights = case["limit_weight"] * ~np.isin(case["unit"], changes.close)[:, None]
    payers = np.array([changes.successor(firm) for firm in case.names("limit_firm")], str)
    for unit, buyer in changes.transfer.items():
        sellers = list(map(changes.successor, case["holding_firm"][case["holding_unit"] == unit]))
        is_sold = np.isin(payers, sellers) & (payers != changes.successor(buyer))
        weights[case.names("unit").index(unit), is_sold] = 0
    return np.asarray(weights * limit_weights(case.replace(limit_weight=weights)).any(axis=(0, 2)))


def anticipating(case: Case, changes: Changes) -> Case:
    """The case as it is, for which a setting may name the firms that the changes would create."""
    names = [*changes.mergers, *changes.transfer.values()]
    return _remembering(case.data, dict.fromkeys(names, AbsentFirm("", False)))


def _remembering(data: xr.Dataset, firms: Mapping[str, AbsentFirm]) -> Case:
    present = set(data["firm"].values.tolist())
    absent = {name: firm for name, firm in firms.items() if name not in present}
    columns = {
        "absent_firm": np.array(list(absent), str),
        "absent_successor": np.array([firm.successor for firm in absent.values()], str),
        "absent_price_taker": np.array([firm.is_price_taker for firm in absent.values()], bool),
    }
    data = data.drop_dims("absent", errors="ignore")
    return Case(data.assign({name: ("absent", values) for name, values in columns.items()}))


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
    is_emptied = case["limit_weight"].any(axis=0) & ~_limit_weights(case, changes).any(axis=0)
    for limit in case["limit"][is_emptied]:
        yield f"The limit {limit} is left with no unit, so it counts nothing."
    owners = {firm for _, firm in _holdings(case, changes)}
    firms = zip(case.names("firm"), case["forward_mw"], case["price_taker"], strict=True)
    takers = set(case["firm"][case["price_taker"]].tolist())
    for firm, forward_mw, is_taker in firms:
        heir = changes.successor(firm)
        if heir not in owners and forward_mw.any():
            yield f"Firm {firm} is left with no unit, so its forward contracts lapse."
        if is_taker and not takers.issuperset(changes.mergers.get(heir, ())):
            yield f"merge: {firm} is a price taker, but {heir} is not, and acts for all its units."
