"""What each solver can do. The choice among them reads this table and nothing else."""

from dataclasses import dataclass
from importlib import import_module

from tanteo.solvers.program import Answer, Program, Request


@dataclass(frozen=True)
class Backend:
    name: str
    entry: str  # its module and function, imported at first use: most jobs need only one
    integers: bool
    squares: bool
    linear: bool = True
    proves_infeasibility: bool = True  # whether its word for that can end a search
    has_careful_mode: bool = False  # slower settings, for a second try
    keeps_its_basis: bool = False  # so a problem that grows can stay alive inside it
    needs_weights: bool = False  # it is only for the problems of a tree

    @property
    def title(self) -> str:
        return "HiGHS" if self.name == "highs" else self.name.title()

    def takes(self, program: Program) -> bool:
        suits = self.squares if program.curvature.any() else self.linear
        suits &= program.weight is not None or not self.needs_weights
        return suits and (self.integers or not program.is_integer.any())

    def solve(self, program: Program, request: Request) -> Answer:
        module, function = self.entry.split(":")
        answer: Answer = getattr(import_module(f"tanteo.solvers.{module}"), function)(
            program, request
        )
        return answer


GUROBI = Backend("gurobi", "gurobi:solve", integers=True, squares=True)
# In the order in which they are tried. HiGHS's own quadratic solver can stall or abort.
OPEN = (
    Backend(
        "tanteo", "interior.method:solve", False, True, has_careful_mode=True, needs_weights=True
    ),
    Backend("highs", "highs:solve", True, False, has_careful_mode=True, keeps_its_basis=True),
    Backend(
        "clarabel", "clarabel:solve", False, True, proves_infeasibility=False, has_careful_mode=True
    ),
    Backend("highs", "tangents:solve_by_tangents", integers=False, squares=True, linear=False),
)
