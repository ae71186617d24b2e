"""Results on a terminal: readable tables, or JSON."""

import json
import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import xarray as xr

    from tanteo.system.case import Case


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


def limits_of(case: "Case", result: "xr.Dataset") -> dict[str, Any]:
    """Each limit's use and price in each span, as far as a result has them. On a tree, by path."""
    from tanteo.results.limits import limit_table

    table = limit_table(case, result)
    content: dict[str, Any] = {}
    for figure in ("used", "price"):
        for row in table.dropna(subset=figure).to_dict("records"):
            by_limit = content.setdefault(f"limit_{figure}", {})
            by_limit = by_limit.setdefault(row["path"], {}) if "path" in row else by_limit
            by_limit.setdefault(row["limit"], []).append(row[figure])
    return content


def flows_of(case: "Case", result: "xr.Dataset") -> dict[str, Any]:
    """Each border's net import, if the result has a schedule. On a tree, its expected value."""
    from tanteo.results.borders import has_flows, net_import_mw
    from tanteo.results.risk import is_by_node
    from tanteo.system.tree import expected

    if not has_flows(case, result):
        return {}
    flow = net_import_mw(case, result)
    if is_by_node(result):
        flow = expected(flow, result["case_step"].values, result["probability"].values)
    return {"net_import_mw": dict(zip(case.names("border"), flow.tolist(), strict=True))}


def limits_and_flows(case: "Case", result: "xr.Dataset") -> dict[str, Any]:
    """The keys that every model has wherever its case has limits or borders."""
    return limits_of(case, result) | flows_of(case, result)


def scores_of(result: "xr.Dataset") -> dict[str, Any]:
    """The back-test's keys, if the hours that were solved have observed prices."""
    if "mae" not in result:
        return {}
    names = ("mae", "mae_by_period", "bias", "correlation", "mean_price", "observed_mean_price")
    content = {name: plain(result[name]) for name in (*names, "best_level_mae")}
    return content | {"observed_energy_mwh": plain(result["observed_energy_mwh"].dropna("fleet"))}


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
