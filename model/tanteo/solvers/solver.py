"""Chooses among the solvers, checks each answer, and tries the next when a check fails."""

import threading
from collections.abc import Iterator, Mapping
from dataclasses import replace
from importlib import import_module
from typing import Any

import numpy as np

from tanteo.common.errors import SolverError, log
from tanteo.solvers.backends import GUROBI, OPEN, Backend
from tanteo.solvers.presolve import presolve
from tanteo.solvers.program import Answer, NoSolutionError, Program, Request, Solution, Status
from tanteo.solvers.residuals import infeasibility, residual
from tanteo.solvers.settings import SolverSettings
from tanteo.solvers.tangents import refine_parabolas

# Relative residuals. An answer short of exact is kept if a careful second try is no better.
EXACT = 1e-9
ACCEPTABLE = 1e-6
ACCEPTABLE_INTEGER = 1e-5  # the integers are then rounded, and the rest is solved again
_REFINEMENTS = 100


class OutOfTimeError(SolverError):
    pass


class Solver:
    """Solves the problems behind one result, and remembers who solved them."""

    def __init__(self, settings: SolverSettings) -> None:
        self.settings = settings
        self.used: set[str] = set()
        self.notes: list[str] = []
        self._refusers: set[str] = set()
        self._lock = threading.Lock()
        uses_gurobi = settings.name == "gurobi" or (
            settings.name == "auto" and import_module("tanteo.solvers.gurobi").has_full_licence()
        )
        self.backends = (GUROBI, *OPEN) if uses_gurobi else OPEN

    def first_choice(self, program: Program) -> Backend | None:
        """Who would take such a problem, of those whose licence has refused nothing."""
        willing = (own for own in self.backends if own.name not in self._refusers)
        return next((own for own in willing if own.takes(program)), None)

    def note(self, message: str) -> None:
        """Warn once, and keep the warning for the result's record."""
        with self._lock:
            if message not in self.notes:
                self.notes.append(message)
                log.warning(message)

    def inherit(self, *records: Mapping[str, Any]) -> None:
        """Takes on the solvers and warnings of results that this one is built on."""
        for record in records:
            self.used.update(record["solvers"].split())
            self.notes += [
                line for line in record["warnings"].splitlines() if line not in self.notes
            ]

    def convex(self, program: Program, seconds: float = np.inf) -> Solution:
        """The exact optimum of a problem without integers, with its duals."""
        nearly: Solution | None = None
        for _ in range(_REFINEMENTS):
            answer = self._checked(program, Request(seconds))
            if answer is None and nearly and not refine_parabolas(program, nearly.x, ACCEPTABLE):
                return nearly  # the last tangents were too close together to solve with
            if answer is None:
                raise SolverError(
                    "No solver gave an answer that passed the residual checks. Costs or sizes "
                    "that differ by many orders of magnitude are the usual cause."
                )
            if answer.x is None or answer.duals is None:
                raise OutOfTimeError(f"The time limit of {seconds:g} s passed with no schedule.")
            nearly = Solution(program, answer.x, answer.duals, program.objective(answer.x))
            refined = refine_parabolas(program, answer.x)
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

    def _checked(self, whole: Program, request: Request) -> Answer | None:
        reduction = presolve(whole)
        program = reduction.program
        if not program.cost.size:
            return reduction.restore(
                Answer(Status.OPTIMAL, np.zeros(0), np.zeros(0), program.offset)
            )
        if request.start is not None:
            request = replace(request, start=request.start[reduction.is_free])
        request = replace(request, threads=self.settings.threads)
        best: tuple[float, str, Answer] | None = None
        verdicts = 0
        for backend, careful in self._attempts(whole):
            answer = backend.solve(program, replace(request, careful=careful or request.careful))
            if answer.status is Status.REFUSED:
                self._refusers.add(backend.name)
                self.note("Gurobi's licence refused a model, so the open solvers took it.")
            elif answer.status is Status.OUT_OF_TIME and answer.x is None:
                return answer
            elif answer.status is Status.INFEASIBLE:
                verdicts += 1  # solvers have called feasible problems infeasible: ask two
                if verdicts > 1 and not best and backend.proves_infeasibility:
                    raise NoSolutionError
            elif answer.x is not None:
                error, answer = _measured(program, answer)
                if error <= ACCEPTABLE and (not best or error < best[0]):
                    best = error, backend.name, answer
                if error <= EXACT or (best and careful):
                    break
        if best:
            self.used.add(best[1])
            return reduction.restore(best[2])
        if verdicts and not (program.is_integer.any() and program.curvature.any()):
            raise NoSolutionError
        return None


def _measured(program: Program, answer: Answer) -> tuple[float, Answer]:
    assert answer.x is not None
    if answer.duals is None:
        return 0.0 if infeasibility(program, answer.x) <= ACCEPTABLE_INTEGER else np.inf, answer
    x, duals = answer.x, answer.duals
    if not (np.isfinite(x).all() and np.isfinite(duals).all()):
        return np.inf, answer
    x = np.clip(x, program.lower, program.upper)
    if program.curvature.any():
        from tanteo.solvers.polish import polish

        x, duals = polish(program, x, duals)
    return residual(program, x, duals), Answer(answer.status, x, duals, program.objective(x))
