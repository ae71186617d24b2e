"""The search for a stable commitment in one block."""

import time
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain, product
from typing import NamedTuple

import numpy as np

from tanteo.common.arrays import Flags
from tanteo.common.names import counted, listing
from tanteo.methods.decentral.outcomes import Exchange, Outcome
from tanteo.solvers.clock import OutOfTimeError

LISTED_DECISIONS = 12  # up to 4,096 commitments are listed
_MOVES_IN_WORDS = 8
_CHEAPEST = "The figures are for the cycle's cheapest commitment that meets demand."
_LAST_SOUND = "The figures are for the last commitment that met demand."


@dataclass(frozen=True)
class Finding:
    """`on` meets demand, whether or not it is stable."""

    on: Flags
    is_stable: bool
    account: str
    found_by: str = "best responses"
    cycle: str = ""


def find_stable(exchange: Exchange, pool: Outcome, seconds: float) -> Finding:
    """The cheapest stable commitment of a small case, or the one that best responses lead to."""
    deadline = time.monotonic() + seconds
    if exchange.is_free.sum() <= LISTED_DECISIONS:
        with suppress(OutOfTimeError):
            if found := _by_listing(exchange, pool, deadline):
                return found
    return _by_best_responses(exchange, pool, deadline)


def _by_listing(exchange: Exchange, pool: Outcome, deadline: float) -> Finding | None:
    """None if there is no time for it."""
    feasible, half_way = [], (time.monotonic() + deadline) / 2
    for states in product([False, True], repeat=int(exchange.is_free.sum())):
        on = pool.on.copy()
        on[exchange.is_free] = states
        if dispatch := exchange.dispatch(on):
            feasible.append((dispatch.objective, on))
        if time.monotonic() > half_way:
            return None
    listed = f"A listing finds {counted(len(feasible), 'commitment')} that can meet demand"
    for _, on in sorted(feasible, key=lambda pair: pair[0]):
        if (outcome := exchange.outcome(on)) and exchange.is_stable(outcome):
            found = _stable(exchange, outcome, f"{listed}, and this is the cheapest stable one.")
            return replace(found, found_by="listing")
        if time.monotonic() > deadline:
            return None
    moved = _by_best_responses(exchange, pool, deadline)
    account = f"{listed}, and none that is stable. {moved.account}"
    return replace(moved, account=account, found_by="listing")


class _Turn(NamedTuple):
    on: Flags
    objective: float  # infinite where demand is unmet
    move: str


def _by_best_responses(exchange: Exchange, now: Outcome, deadline: float) -> Finding:
    """From the pool's commitment, one unit at a time."""
    turns: list[_Turn] = []
    turn_of: dict[bytes, int] = {}
    last_sound = now.on
    while now.on.tobytes() not in turn_of:
        turn_of[now.on.tobytes()] = len(turns)
        last_sound = now.on if now.meets_demand else last_sound
        entries = () if now.meets_demand else exchange.called_in(now)
        try:
            unit, after = next(chain(exchange.switches(now), entries), (0, None))
            if after is None:
                return _at_rest(exchange, now, len(turns), last_sound)
        except OutOfTimeError:
            after = None
        if after is None or time.monotonic() > deadline:
            ending = f"Time ran out after {counted(len(turns), 'move')}."
            return Finding(last_sound, False, f"{ending} {_LAST_SOUND}")
        objective = now.solution.objective if now.meets_demand else np.inf
        turns.append(_Turn(now.on, objective, _in_words(exchange, unit, now, after)))
        now = after
    return _in_a_cycle(turns[turn_of[now.on.tobytes()] :], last_sound)


def _in_a_cycle(cycle: list[_Turn], last_sound: Flags) -> Finding:
    moves, cheapest = [turn.move for turn in cycle], min(cycle, key=lambda turn: turn.objective)
    rest = len(moves) - _MOVES_IN_WORDS
    shown = "; ".join(moves[:_MOVES_IN_WORDS]) + (f"; and {rest:,} more" if rest > 0 else "")
    on, which = (
        (cheapest.on, _CHEAPEST) if cheapest.objective < np.inf else (last_sound, _LAST_SOUND)
    )
    return Finding(on, False, f"Best responses cycle: {shown}. {which}", cycle="; ".join(moves))


def _at_rest(exchange: Exchange, now: Outcome, moves: int, last_sound: Flags) -> Finding:
    losers = exchange.market.case["unit"][exchange.losers(now)].tolist()
    if now.meets_demand and not losers:
        reached = f"Best responses reach a stable commitment in {counted(moves, 'move')}."
        return _stable(exchange, now, reached if moves else "The pool's commitment is stable.")
    why = (
        f"a loss is left to {listing(losers)}, which no switch of its own would mend"
        if now.meets_demand
        else "demand is unmet, and no one unit's entry would help"
    )
    ending = f"Best responses stop after {counted(moves, 'move')}: {why}."
    return Finding(last_sound, False, f"{ending} {_LAST_SOUND}")


def _stable(exchange: Exchange, outcome: Outcome, account: str) -> Finding:
    if stuck := exchange.market.case["unit"][exchange.is_losing(outcome)].tolist():
        account += f" No schedule avoids the loss of {listing(stuck)}."
    return Finding(outcome.on, True, account)


def _in_words(exchange: Exchange, unit: int, before: Outcome, after: Outcome) -> str:
    was, now = before.on[unit], after.on[unit]
    changes = {"enters": int((now > was).sum()), "leaves": int((now < was).sum())}
    done = " and ".join(
        f"{verb} for {counted(stages, 'stage')}" if stages < now.size else verb
        for verb, stages in changes.items()
        if stages
    )
    unmet = "" if after.meets_demand else ", with demand unmet"
    return f"{exchange.market.case['unit'][unit]} {done}{unmet}"
