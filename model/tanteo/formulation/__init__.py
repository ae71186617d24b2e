"""A Case to a Pyomo model. There is one formulation, with a file for each physical thing.

Variables are indexed by position: `i` a unit, `t` a step, `s` a stage, `b` a bus, `f` a firm.
In the objective, `h` stands for the step's weight.
"""

from tanteo.common import pyomo_start  # noqa: F401
