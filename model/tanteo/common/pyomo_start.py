"""Importing this before Pyomo saves each job most of a second.

If SciPy is loaded when Pyomo starts, Pyomo loads scipy.stats and scipy.spatial too, which tanteo
never uses. If it is not, Pyomo waits until it needs them.
"""

import sys
from importlib import import_module

import scipy

del sys.modules["scipy"]
try:
    import_module("pyomo.common.dependencies")
finally:
    sys.modules["scipy"] = scipy
