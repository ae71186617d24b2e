"""Results on a terminal: readable tables, or JSON."""

import json
import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import xarray as xr


def plain(values: "xr.DataArray") -> Any:
    """A number, a list over steps, or a mapping from names to either."""
    if values.ndim == 0 or values.dims == ("step",):
        return values.values.tolist()
    names = values[values.dims[0]].values.tolist()
    return dict(zip(names, values.values.tolist(), strict=True))


def by_step_and_bus(result: "xr.Dataset", *columns: "xr.DataArray") -> list[list[Any]]:
    steps, buses = (list(enumerate(result[name].values)) for name in ("step", "bus"))
    return [
        [step, bus, *(c.values[b, t] for c in columns)] for t, step in steps for b, bus in buses
    ]


def solvers_of(results: Iterable["xr.Dataset"]) -> list[str]:
    return sorted({name for result in results for name in result.attrs["solvers"].split()})


def print_json(content: dict[str, Any]) -> None:
    def finite(item: Any) -> Any:
        if isinstance(item, dict):
            return {key: finite(value) for key, value in item.items()}
        if isinstance(item, list):
            return [finite(value) for value in item]
        return None if isinstance(item, float) and not math.isfinite(item) else item

    print(json.dumps(finite(content), allow_nan=False))
