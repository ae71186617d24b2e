"""A scenario's physical results as plain tables: generation, emissions, stores and flows."""

import numpy as np
import pandas as pd
import xarray as xr

from tanteo.common.arrays import Array, Floats
from tanteo.results.risk import is_by_node, step_probability
from tanteo.results.spans import calendar_of, months
from tanteo.results.study import Scenario
from tanteo.results.technologies import sum_by_technology
from tanteo.system.borders import is_border
from tanteo.system.case import Case
from tanteo.system.costs import emissions_t
from tanteo.system.network import flow_limits
from tanteo.system.water import has_level


def shown_periods(case: Case) -> Array:
    """By step: its period, or on a chronology its month, or its day if there is only one month."""
    if case.timeline.wraps or (calendar := calendar_of(case)) is None:
        return case["period"][case.timeline.period].astype(str)
    if (month := months(case))[0] != month[-1]:
        return month
    return calendar.starts.clock.astype("datetime64[D]").astype(str)


def _by_month_and_technology(case: Case, by_unit_and_step: Floats) -> pd.Series:
    by_step = pd.DataFrame(sum_by_technology(case, by_unit_and_step).T, columns=case.technologies)
    table = by_step.groupby(shown_periods(case), sort=False).sum()
    return table.rename_axis(index="period", columns="technology").stack()


def generation(scenario: Scenario) -> pd.DataFrame:
    return generation_of(scenario.case, scenario["discrete"])


def generation_of(case: Case, result: xr.Dataset) -> pd.DataFrame:
    """Energy is net of what is pumped or stored."""
    output = result["output_mw"].values
    columns = {"energy_mwh": output * case.timeline.hours}
    if case["co2_t_per_mwh"].any():
        columns["emissions_t"] = emissions_t(case, output + result["pump_mw"].values)
    sums = {name: _by_month_and_technology(case, values) for name, values in columns.items()}
    return pd.DataFrame(sums).reset_index()


def stores(scenario: Scenario) -> pd.DataFrame:
    """The market's level and water value at the end of each period, or of each step."""
    case, market = scenario.case, scenario[scenario.market]
    units, first = has_level(case), np.unique(case.timeline.level_span, return_index=True)[1]
    key, labels = ("period", case["period"]) if case.timeline.wraps else ("step", case["step"])
    index = pd.MultiIndex.from_product([case["unit"][units], labels], names=["unit", key])
    names = {"level_mwh": "level_mwh", "water_value": "step_water_value"}
    columns = {to: market[name].values[units][:, first].ravel() for to, name in names.items()}
    return pd.DataFrame(columns, index).reset_index()


def flows(scenario: Scenario) -> pd.DataFrame:
    """By line or link, in the model that sets prices."""
    case, market = scenario.case, scenario.stored(scenario.market)
    hours, flow = (market["hours"] * step_probability(market)).values, market["flow_mw"].values
    steps = market["case_step"].values if is_by_node(market) else slice(None)
    least, most = (limit[:, steps] for limit in flow_limits(case))
    start, end = (market["price"].values[bus] for bus in case.line_ends)
    is_full = (flow >= most - 1e-6 * (1 + most)) | (flow <= least + 1e-6 * (1 - least))
    columns = {
        **{name: case[name] for name in ("line", "from_bus", "to_bus")},
        "forward_mwh": flow.clip(0) @ hours,
        "reverse_mwh": (-flow).clip(0) @ hours,
        "congested_hours": (is_full & (abs(end - start) > 1e-4)) @ hours,
        "rent": ((end - start) * flow - (end + start) * market["loss_mw"].values / 2) @ hours,
    }
    return pd.DataFrame(columns)


def zones(scenario: Scenario) -> pd.DataFrame:
    case, market, hours = scenario.case, scenario[scenario.market], scenario.case.timeline.hours
    demand = market["demand_mw"].values @ hours
    made = market["output_mw"].values * ~is_border(case)[:, None]
    columns = {
        "bus": case["bus"],
        "mean_price": market["price"].values @ hours / hours.sum(),
        "demand_mwh": demand,
        "net_export_mwh": case.by_bus(made) @ hours - demand,
    }
    return pd.DataFrame(columns if case.size("line") else {})
