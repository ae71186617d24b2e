"""The search for a stable commitment in one period."""

import time
from dataclasses import dataclass, replace
from itertools import chain, product

import numpy as np

from tanteo.arrays import Flags
from tanteo.decentral.outcomes import Exchange, Outcome
from tanteo.names import counted, listing

LISTED_DECISIONS = 12  # up to 4,096 commitments are listed
_SWITCHES_IN_WORDS = 8


@dataclass(frozen=True)
class Finding:
    """`on` always meets demand. Where nothing is stable, it is the cheapest in the cycle that
    does, or else the last that did."""

    on: Flags
    is_stable: bool
    account: str
    found_by: str = "best responses"
    cycle: str = ""


def find_stable(exchange: Exchange, pool: Outcome, seconds: float) -> Finding:
    """The cheapest stable commitment of a small case, or the one that best responses lead to."""
    deadline, decisions = time.monotonic() + seconds, int(exchange.is_free.sum())
    if decisions > LISTED_DECISIONS:
        return _by_best_responses(exchange, pool, deadline)
    feasible = []
    for states in product([False, True], repeat=decisions):
        on = pool.on.copy()
        on[exchange.is_free] = states
        if found := exchange.dispatch(on):
            feasible.append((found.objective, on))
        if time.monotonic() > deadline - seconds / 2:
            return _by_best_responses(exchange, pool, deadline)
    listed = f"A listing finds {counted(len(feasible), 'commitment')} that can meet demand"
    for _, on in sorted(feasible, key=lambda pair: pair[0]):
        if (outcome := exchange.outcome(on)) and exchange.is_stable(outcome):
            return Finding(on, True, f"{listed}, and this is the cheapest stable one.", "listing")
        if time.monotonic() > deadline:
            return _by_best_responses(exchange, pool, deadline)
    moved = _by_best_responses(exchange, pool, deadline)
    account = f"{listed}, and none that is stable. {moved.account}"
    return replace(moved, account=account, found_by="listing")


def _by_best_responses(exchange: Exchange, now: Outcome, deadline: float) -> Finding:
    """From the pool's commitment, one unit at a time."""
    seen: dict[bytes, int] = {}
    moves: list[str] = []
    sound: list[tuple[int, float, Flags]] = []  # the turn and the cost of each that meets demand
    while (first := seen.setdefault(np.packbits(now.on).tobytes(), len(moves))) == len(moves):
        if now.meets_demand:
            sound.append((len(moves), now.solution.objective, now.on))
        entries = () if now.meets_demand else exchange.called_in(now)
        unit, after = next(chain(exchange.switches(now), entries), (0, None))
        if after is None:
            return _at_rest(exchange, now, len(moves), sound[-1][2])
        if time.monotonic() > deadline:
            return Finding(
                sound[-1][2], False, f"Time ran out after {counted(len(moves), 'move')}."
            )
        moves.append(_in_words(exchange, unit, now, after))
        now = after
    cycle = moves[first:]
    _, _, on = min([own for own in sound if own[0] >= first] or sound[-1:], key=lambda own: own[1])
    rest = len(cycle) - _SWITCHES_IN_WORDS
    shown = "; ".join(cycle[:_SWITCHES_IN_WORDS]) + f"; and {rest:,} more" * (rest > 0)
    return Finding(on, False, f"Best responses cycle: {shown}.", cycle="; ".join(cycle))


def _at_rest(exchange: Exchange, now: Outcome, moves: int, last_sound: Flags) -> Finding:
    losers = exchange.period.case["unit"][exchange.losers(now)].tolist()
    if now.meets_demand and not losers:
        reached = f"Best responses reach a stable commitment in {counted(moves, 'move')}."
        return Finding(now.on, True, reached if moves else "The pool's commitment is stable.")
    why = (
        f"a loss is left to {listing(losers)}, which no switch of its own would mend"
        if now.meets_demand
        else "demand is unmet, and no one unit's entry would help"
    )
    return Finding(last_sound, False, f"Best responses stop after {counted(moves, 'move')}: {why}.")


def _in_words(exchange: Exchange, unit: int, before: Outcome, after: Outcome) -> str:
    was, now = before.on[unit], after.on[unit]
    verb = "enters" if (now >= was).all() else "leaves" if (now <= was).all() else "reschedules"
    partly = f" for {(now != was).sum()} of {now.size} stages" * (not (now != was).all())
    unmet = ", with demand unmet" * (not after.meets_demand)
    return f"{exchange.period.case['unit'][unit]} {verb}{partly}{unmet}"
