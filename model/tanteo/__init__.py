"""Electricity prices and revenues when plants are on or off and firms have market power.

The names in `__all__` are the public API. Everything else may change between releases.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from tanteo.common.errors import AuditError, InfeasibleError, InputError, SolverError, TanteoError
from tanteo.version import __version__

if TYPE_CHECKING:
    from tanteo.inputs.metered.levels import load_levels
    from tanteo.inputs.metered.settings import Metering
    from tanteo.inputs.read import read_case
    from tanteo.methods.decentral.bidding import bid
    from tanteo.methods.decentral.exchange import exchange
    from tanteo.methods.equilibrium.comparison import Equilibrium, solve_equilibrium
    from tanteo.methods.pricing.api import commit, price
    from tanteo.methods.realtime.rolling import roll
    from tanteo.results.tree import open_study
    from tanteo.solvers.settings import SolverSettings
    from tanteo.study.template import SNAKEFILE
    from tanteo.system.case import Case

# Imported on first use, so that a job or a command pays only for what it needs.
_HOMES = {
    "Case": "system.case",
    "read_case": "inputs.read",
    "Metering": "inputs.metered.settings",
    "load_levels": "inputs.metered.levels",
    "Equilibrium": "methods.equilibrium.comparison",
    "solve_equilibrium": "methods.equilibrium.comparison",
    "commit": "methods.pricing.api",
    "price": "methods.pricing.api",
    "roll": "methods.realtime.rolling",
    "exchange": "methods.decentral.exchange",
    "bid": "methods.decentral.bidding",
    "open_study": "results.tree",
    "SNAKEFILE": "study.template",
    "SolverSettings": "solvers.settings",
}

__all__ = [
    "SNAKEFILE",
    "AuditError",
    "Case",
    "Equilibrium",
    "InfeasibleError",
    "InputError",
    "Metering",
    "SolverError",
    "SolverSettings",
    "TanteoError",
    "__version__",
    "bid",
    "commit",
    "exchange",
    "load_levels",
    "open_study",
    "price",
    "read_case",
    "roll",
    "solve_equilibrium",
]


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'tanteo' has no attribute '{name}'")
    return getattr(import_module(f"tanteo.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
