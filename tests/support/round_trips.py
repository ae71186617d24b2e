"""A case's tables must read back as that case."""

import numpy as np

from tanteo import Case
from tanteo.system.schema import VARIABLES

_WORDING = ("limit_from", "limit_until", "limit_per", "in_service_from", "in_service_until")


def assert_round_trip(case):
    read = Case.from_tables(**case.to_tables())
    for name in ("unit", "firm", "border", *VARIABLES):
        if case[name].dtype.kind == "f":
            np.testing.assert_allclose(read[name], case[name], 1e-11, 1e-11, err_msg=name)
        elif name not in _WORDING:
            assert read[name].tolist() == case[name].tolist(), name
    return read
