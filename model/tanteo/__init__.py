"""Electricity prices and revenues when plants are on or off and firms have market power.

The names in `__all__` are the public API. Everything else may change between releases.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from tanteo.common.errors import AuditError, InfeasibleError, InputError, SolverError, TanteoError
from tanteo.version import __version__

if TYPE_CHECKING:
    from tanteo.inputs.fit import apply_fit as apply_fit
    from tanteo.inputs.metered.levels import load_levels as load_levels
    from tanteo.inputs.metered.settings import Metering as Metering
    from tanteo.inputs.read import read_case as read_case
    from tanteo.inputs.reduce import reduce as reduce
    from tanteo.methods.backtest.calibration import calibrate as calibrate
    from tanteo.methods.backtest.comparison import backtest as backtest
    from tanteo.methods.decentral.bidding import bid as bid
    from tanteo.methods.decentral.exchange import exchange as exchange
    from tanteo.methods.dispatch.api import dispatch as dispatch
    from tanteo.methods.equilibrium.comparison import Equilibrium as Equilibrium
    from tanteo.methods.equilibrium.comparison import solve_equilibrium as solve_equilibrium
    from tanteo.methods.hourly.api import simulate as simulate
    from tanteo.methods.power.api import power as power
    from tanteo.methods.pricing.api import commit as commit
    from tanteo.methods.pricing.api import price as price
    from tanteo.methods.realtime.rolling import roll as roll
    from tanteo.methods.stochastic.api import stochastic as stochastic
    from tanteo.report.figures import plot as plot
    from tanteo.results.limits import limit_table as limit_table
    from tanteo.results.statistics import statistics as statistics
    from tanteo.results.tree import open_study as open_study
    from tanteo.solvers.settings import SolverSettings as SolverSettings
    from tanteo.study.api import run_study as run_study
    from tanteo.study.template import SNAKEFILE as SNAKEFILE
    from tanteo.system.case import Case as Case

# Imported on first use, so that a job or a command pays only for what it needs.
_HOMES = {
    "Case": "system.case",
    "read_case": "inputs.read",
    "Metering": "inputs.metered.settings",
    "load_levels": "inputs.metered.levels",
    "reduce": "inputs.reduce",
    "Equilibrium": "methods.equilibrium.comparison",
    "solve_equilibrium": "methods.equilibrium.comparison",
    "stochastic": "methods.stochastic.api",
    "dispatch": "methods.dispatch.api",
    "simulate": "methods.hourly.api",
    "commit": "methods.pricing.api",
    "price": "methods.pricing.api",
    "roll": "methods.realtime.rolling",
    "exchange": "methods.decentral.exchange",
    "bid": "methods.decentral.bidding",
    "power": "methods.power.api",
    "backtest": "methods.backtest.comparison",
    "calibrate": "methods.backtest.calibration",
    "apply_fit": "inputs.fit",
    "limit_table": "results.limits",
    "statistics": "results.statistics",
    "run_study": "study.api",
    "open_study": "results.tree",
    "plot": "report.figures",
    "SNAKEFILE": "study.template",
    "SolverSettings": "solvers.settings",
}

__all__ = ["AuditError", "InfeasibleError", "InputError", "SolverError", "TanteoError"]
__all__ += ["__version__", *_HOMES]


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'tanteo' has no attribute '{name}'")
    return getattr(import_module(f"tanteo.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
