"""What a dispatch comes to: energy, profits, and how near its prices are to those observed."""

import xarray as xr

from tanteo.audit.dispatch import audit_summary
from tanteo.market.profits import firm_profit
from tanteo.methods.backtest.beside import beside, observations_if_any
from tanteo.results.spans import months
from tanteo.results.technologies import sum_by_technology
from tanteo.results.variables import DISPATCH, as_variables
from tanteo.system.case import Case


def with_summary(case: Case, result: xr.Dataset) -> xr.Dataset:
    hours = case.timeline.hours
    energy_mwh = result["output_mw"].values @ hours
    summary = {
        "energy_mwh": sum_by_technology(case, energy_mwh, case.technologies),
        "unserved_mwh": energy_mwh[case.is_shedding].sum(),
        "profit": firm_profit(case, result),
    }
    if seen := observations_if_any(case):
        summary |= beside(seen, case, result["price"].values)
    labels = {"fleet": case.technologies, "step_month": ("step", months(case))}
    result = result.assign_coords(labels).assign(as_variables(summary, DISPATCH))
    return audit_summary(case, result, seen.level if seen else None)
