"""Chooses among the solvers, checks each answer, and tries the next when a check fails."""

import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from importlib import import_module
from typing import Any, Self, TypeVar

import numpy as np

from tanteo.common.arrays import Floats
from tanteo.common.errors import SolverError, log
from tanteo.solvers.backends import GUROBI, OPEN, Backend
from tanteo.solvers.clock import Clock
from tanteo.solvers.presolve import presolve
from tanteo.solvers.program import (
    Answer,
    NoSolutionError,
    Program,
    Request,
    Solution,
    Status,
    is_refuted,
)
from tanteo.solvers.residuals import infeasibility, residual
from tanteo.solvers.settings import SolverSettings
from tanteo.solvers.tangents import refine_parabolas
from tanteo.solvers.workers import Workers

# Relative residuals. An answer short of exact is kept if a careful second try is no better.
EXACT = 1e-9
ACCEPTABLE = 1e-6
ACCEPTABLE_INTEGER = 1e-5  # the integers are then rounded, and the rest is solved again
_REFINEMENTS = 100
_ERRORS = {
    Status.REFUSED: "{}'s licence refused a model, so the open solvers took it.",
    Status.UNAVAILABLE: "{} could not be used, so the open solvers took its place.",
    Status.FAILED: "{} failed on a model, so the next solver took it.",
}

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


class Solver:
    """Solves the problems behind one result within its time limit, and remembers who solved them.

    Leaving its `with` block ends its threads, which gives back any licence.
    """

    def __init__(self, settings: SolverSettings) -> None:
        self.settings = settings
        self.clock, self.workers = Clock(settings.time_limit_s), Workers(settings.threads)
        self.used: set[str] = set()
        self.notes: list[str] = []
        self._refusers: set[str] = set()
        self._threads_each = settings.threads
        self._lock = threading.Lock()
        self.backends = (GUROBI, *OPEN) if self._wants_gurobi() else OPEN

    def _wants_gurobi(self) -> bool:
        if self.settings.name != "auto":
            return self.settings.name == "gurobi"
        try:
            return bool(self.workers.run(import_module("tanteo.solvers.gurobi").has_full_licence))
        except SolverError as error:
            self._note_error(GUROBI, Answer(Status.UNAVAILABLE, message=str(error)))
            return False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _kind: object, error: BaseException | None, _trace: object) -> None:
        self.workers.close(is_interrupted=error is not None and not isinstance(error, Exception))

    def in_parallel(self, work: Callable[[Item], Outcome], items: Sequence[Item]) -> list[Outcome]:
        """The items at work share the threads. The solvers release Python's lock."""
        threads = self._threads_each
        if (at_once := min(threads, len(items))) <= 1:
            return [work(item) for item in items]
        pool, self._threads_each = ThreadPoolExecutor(at_once, "tanteo-block"), threads // at_once
        try:
            futures = [pool.submit(work, item) for item in items]
            return [self.workers.outcome_of(future) for future in futures]
        finally:
            pool.shutdown(wait=not self.workers.stop.is_set, cancel_futures=True)
            self._threads_each = threads

    def first_choice(self, program: Program) -> Backend | None:
        """Who would take such a problem, of those whose licence has refused nothing."""
        willing = (backend for backend in self.backends if backend.name not in self._refusers)
        return next((backend for backend in willing if backend.takes(program)), None)

    def note(self, message: str) -> None:
        """Warn once, and keep the warning for the result's record."""
        with self._lock:
            if message not in self.notes:
                self.notes.append(message)
                log.warning(message)

    def inherit_notes(self, notes: Iterable[str]) -> None:
        """Keeps warnings that were given already."""
        self.notes += [line for line in notes if line not in self.notes]

    def inherit(self, *records: Mapping[str, Any]) -> None:
        """Takes on the solvers and warnings of results that this one is built on."""
        for record in records:
            self.used.update(record["solvers"].split())
            self.inherit_notes(record["warnings"].splitlines())

    def convex(self, program: Program) -> Solution:
        """The exact optimum of a problem without integers, with its duals."""
        program = program.by_rows()
        nearly: Solution | None = None
        for _ in range(_REFINEMENTS):
            answer = self._checked(program, Request())
            if answer is None and nearly and not refine_parabolas(program, nearly.x, ACCEPTABLE):
                return nearly  # the last tangents were too close together to solve with
            if answer is None:
                raise SolverError(
                    "No solver gave an answer that passed the residual checks. Costs or sizes "
                    "that differ by many orders of magnitude are the usual cause."
                )
            if answer.x is None or answer.duals is None:
                raise self.clock.out_of_time("before the model was solved")
            nearly = Solution(program, answer.x, answer.duals, program.objective(answer.x))
            refined = refine_parabolas(program, answer.x, _within_reach(program, answer.x))
            if refined is None:
                return nearly
            program = refined
        raise SolverError(f"{_REFINEMENTS} rounds of tangents did not settle.")

    def integer(self, program: Program, request: Request) -> Answer | None:
        """One solver's checked answer. None means that the objective must be made linear."""
        answer = self._checked(program, request)
        if answer is None and not program.curvature.any():
            raise SolverError("No solver gave a schedule that passed the residual checks.")
        return answer

    def _attempts(self, program: Program) -> Iterator[tuple[Backend, bool]]:
        for backend in self.backends:
            if backend.takes(program):
                yield from (
                    (backend, careful) for careful in (False, True)[: 1 + backend.has_careful_mode]
                )

    def _ask(self, backend: Backend, program: Program, request: Request) -> Answer:
        if request.seconds <= 0:
            return Answer(Status.OUT_OF_TIME)
        return self.workers.run(partial(backend.solve, program, request))

    def _note_error(self, backend: Backend, answer: Answer) -> None:
        if answer.status is Status.REFUSED:
            if backend.name in self._refusers:
                return
            self._refusers.add(backend.name)
        if answer.status is Status.UNAVAILABLE:
            self.backends = OPEN  # each further try could wait long for a server
        if said := " ".join(answer.message.split()):
            self.note(f"{_ERRORS[answer.status].format(backend.title)} It said: {said}")

    def _checked(self, whole: Program, request: Request) -> Answer | None:
        reduction = presolve(whole)
        program = reduction.program
        if not program.cost.size:
            return reduction.restore(
                Answer(Status.OPTIMAL, np.zeros(0), np.zeros(0), program.offset)
            )
        if request.start is not None:
            request = replace(request, start=request.start[reduction.is_free])
        request = replace(request, threads=self._threads_each, stop=self.workers.stop)
        deadline = time.monotonic() + min(request.seconds, self.clock.seconds_to_solve)
        best: tuple[float, str, Answer] | None = None
        verdicts = 0
        for backend, careful in self._attempts(whole):
            seconds = deadline - time.monotonic()
            attempt = replace(request, seconds=seconds, careful=careful or request.careful)
            answer = self._ask(backend, program, attempt)
            if has_false_bound := _has_false_bound(program, answer, request.attained):
                self.note(
                    f"{backend.title} gave a bound above the cost of a "
                    "feasible schedule. That bound was set aside, and the model solved another way."
                )
                answer = replace(answer, bound=-np.inf)
            if answer.status in _ERRORS and answer.x is None:
                self._note_error(backend, answer)
            elif answer.status is Status.OUT_OF_TIME and answer.x is None:
                if not best:
                    return answer
                break
            elif answer.status is Status.INFEASIBLE:
                verdicts += 1  # solvers have called feasible problems infeasible: ask two
                if not best and (
                    answer.is_proven or (verdicts > 1 and backend.proves_infeasibility)
                ):
                    raise NoSolutionError
            elif answer.x is not None:
                error, answer = _measured(program, answer)
                if has_false_bound:  # its schedule will do if no other solver gives one
                    error = max(error, ACCEPTABLE)
                if error <= ACCEPTABLE and (not best or error < best[0]):
                    best = error, backend.name, answer
                if error <= EXACT or (best and careful and not has_false_bound):
                    break
        if best:
            self.used.add(best[1])
            return reduction.restore(best[2])
        if verdicts and not (program.is_integer.any() and program.curvature.any()):
            raise NoSolutionError
        return None


def _within_reach(program: Program, x: Floats) -> float:
    """How near to its parabolas more tangents can bring an answer. It is no nearer than the solver
    keeps to those that it has, and a tangent's terms come to three times its parabola's."""
    if not program.parabolas[0].size:
        return EXACT
    return min(EXACT + 3 * infeasibility(program, x), ACCEPTABLE / 2)


def _has_false_bound(program: Program, answer: Answer, attained: float) -> bool:
    size = abs(attained)
    if answer.x is not None:
        attained = min(attained, program.objective(answer.x))
        size = program.size_of_objective(answer.x)
    is_a_claim = answer.status in (Status.OPTIMAL, Status.OUT_OF_TIME) or answer.x is not None
    return is_a_claim and answer.duals is None and is_refuted(answer.bound, attained, size)


def _measured(program: Program, answer: Answer) -> tuple[float, Answer]:
    assert answer.x is not None
    if answer.duals is None:
        return 0.0 if infeasibility(program, answer.x) <= ACCEPTABLE_INTEGER else np.inf, answer
    x, duals = answer.x, answer.duals
    if not (np.isfinite(x).all() and np.isfinite(duals).all()):
        return np.inf, answer
    x = np.clip(x, program.lower, program.upper)
    is_a_tree = program.weight is not None
    if is_a_tree and (error := residual(program, x, duals)) <= ACCEPTABLE / 10:
        # Its own method goes as far as a polish would, which for a large tree would take longer.
        return min(error, EXACT), Answer(answer.status, x, duals, program.objective(x))
    if program.curvature.any() or is_a_tree:
        from tanteo.solvers.polish import polish

        x, duals = polish(program, x, duals)
    return residual(program, x, duals), Answer(answer.status, x, duals, program.objective(x))
