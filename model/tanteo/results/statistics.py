"""Base, peak and capture prices, curtailment, margins and trade, from a case and any result.

Each is a sum over steps, or the ratio of two. With `weight[step, span]` the hours that a step
counts for in a span, `x @ weight` gives every span at once, and on a tree its expected value.
"""

import re
from typing import Any

import numpy as np
import pandas as pd

from tanteo.common.arrays import Flags, Floats, ratio
from tanteo.results.borders import hourly_trade
from tanteo.results.daily_shape import daily_shape
from tanteo.results.solved import AT_A_LIMIT, Solved
from tanteo.results.spans import spans_of
from tanteo.results.technologies import sum_by_technology
from tanteo.system.borders import is_border, is_plant
from tanteo.system.case import Case
from tanteo.system.costs import variable_cost
from tanteo.system.service import in_service_mw

_HALF_A_CENT = 0.005

Columns = dict[str, Floats]  # each by span


def statistics(case: Case, result: Any) -> pd.DataFrame:
    """A row for each span, such as `all`, `2027`, `2027-Q2` or `2027-05`, and a column for each
    statistic, such as `base_price/system` or `capture_price/solar`.

    On load levels the spans are `all` and the periods. A mean over nothing is NaN. What
    `solve_equilibrium` or `stochastic` returns stands for its relaxed model. In a loop over
    results that were solved with `voll`, it is quicker to give `case.with_voll(voll)`.
    """
    solved = Solved.of(case, result)
    spans, in_span = spans_of(solved.case, solved.steps)
    weight = in_span.multiply((solved.hours * solved.probability)[:, None]).tocsr()
    base = solved.price @ weight / weight.sum(axis=0)
    zero_hours = is_free(solved.price) @ weight
    by_bus = {"base_price": base, "zero_hours": zero_hours, **daily_shape(solved, in_span)}
    columns: Columns = {}
    for name, values in by_bus.items():
        columns |= _named(name, case["bus"], values)
    columns |= _of_output(solved, weight, base)
    # A tree's nodes scale availability and costs, and its result does not say by how much.
    if not solved.is_tree:
        columns |= _of_capacity(solved, weight, base)
    columns |= _of_units(solved, weight)
    if case.size("border"):
        for name, hourly in hourly_trade(solved).items():
            columns |= _named(name, case["border"], hourly @ weight)
    table = np.transpose(list(columns.values())) + 0.0
    return pd.DataFrame(table, pd.Index(spans, name="span"), list(columns))


def monthly(table: pd.DataFrame) -> pd.DataFrame:
    """The rows for months, after the one for `all` unless that would repeat the only month."""
    months = [span for span in table.index if re.fullmatch(r"\d{4}-\d\d", span)]
    return table.loc[months if len(months) == 1 else ["all", *months]]


def is_free(price: Floats) -> Flags:
    """Zero or less, to the cent."""
    return price < _HALF_A_CENT


def capture_prices(case: Case, gross_mw: Floats, unit_price: Floats, weight: Any) -> Floats:
    """By technology and span."""
    made, earned = (sum_by_technology(case, x) @ weight for x in (gross_mw, gross_mw * unit_price))
    # What a solver leaves in an idle unit is no output to take a price from.
    noise = sum_by_technology(case, case["capacity_mw"])[:, None] * 1e-8 * weight.sum(axis=0)
    return ratio(earned, made * (made > noise))


def _named(statistic: str, names: Any, rows: Floats, wanted: Flags | bool = True) -> Columns:
    places = np.flatnonzero(np.broadcast_to(wanted, len(rows)))
    return {f"{statistic}/{names[at]}": rows[at] for at in places}


def _by_capacity(solved: Solved, weight: Any, by_unit: Floats) -> Floats:
    """By technology and span: the mean over its units, by their capacity in service then."""
    case = solved.case
    capacity = solved.on_steps(in_service_mw(case)) @ weight
    return ratio(sum_by_technology(case, capacity * by_unit), sum_by_technology(case, capacity))


def _of_output(solved: Solved, weight: Any, base: Floats) -> Columns:
    case, gross, names = solved.case, solved.gross_mw, solved.case.technologies
    net = sum_by_technology(case, solved["output_mw"]) @ weight
    capture = capture_prices(case, gross, solved.unit_price, weight)
    rate = ratio(capture, _by_capacity(solved, weight, base[case.bus_of_unit]))
    is_at_home = sum_by_technology(case, ~is_border(case))
    return {
        **_named("capture_price", names, capture, is_at_home),
        **_named("capture_rate", names, rate, is_at_home),
        **_named("energy_mwh", names, net),
        "emissions_t": case["co2_t_per_mwh"] @ gross @ weight,
    }


def _of_capacity(solved: Solved, weight: Any, base: Floats) -> Columns:
    """Those that need what each unit could have made, or at what cost."""
    case, names = solved.case, solved.case.technologies
    cost = solved.on_steps(variable_cost(case)) @ weight / weight.sum(axis=0)
    spread = _by_capacity(solved, weight, base[case.bus_of_unit] - cost)
    is_variable = (case["kind"] == "thermal") & (case["unit_fuel"] == "") & (case["min_mw"] == 0)
    is_variable[is_variable] = _varies_in_service(case, is_variable)
    unused = np.zeros(cost.shape)
    idle_mw = solved.on_steps(case.max_mw)[is_variable] - solved.gross_mw[is_variable]
    unused[is_variable] = idle_mw.clip(0) @ weight
    curtailed, has_variable = (sum_by_technology(case, x) for x in (unused, is_variable))
    is_marginal = sum_by_technology(case, _is_between_limits(solved))
    shared = is_marginal / is_marginal.sum(axis=0).clip(1)
    return {
        **_named("clean_spread", names, spread, sum_by_technology(case, is_plant(case))),
        **_named("curtailed_mwh", names, curtailed, has_variable),
        **_named("marginal_hours", names, shared @ weight),
    }


def _varies_in_service(case: Case, units: Flags) -> Flags:
    """For these units: whether availability varies for another cause than their dates."""
    share = ratio(case["availability"][units], case["in_service"][units])
    return np.asarray(np.fmax.reduce(share, axis=1) - np.fmin.reduce(share, axis=1) > 1e-12)


def _is_between_limits(solved: Solved) -> Flags:
    """By unit and step, giving or charging."""
    case, gross = solved.case, solved.gross_mw
    most = solved.on_steps(case.max_mw)
    near = AT_A_LIMIT * np.maximum(case["capacity_mw"], case["pump_mw"])[:, None]
    is_between = (gross > near) & (gross < most - near)
    held = (case["min_mw"] > 0) | case.has_store | case["must_take_mw"].any(axis=1)
    least = solved.on_steps(case.min_mw[held])
    # A relaxed unit that runs only at full load still follows demand, by being partly on.
    is_between[held] &= gross[held] > solved["on"][held] * least * (least < most[held]) + near[held]
    pumps = case["pump_mw"] > 0
    pump, most_pump = solved["pump_mw"][pumps], solved.on_steps(case.max_pump_mw[pumps])
    is_between[pumps] |= (pump > near[pumps]) & (pump < most_pump - near[pumps])
    if case.size("border"):
        is_between[case.places("border", "unit")] = hourly_trade(solved)["hours_at_limit"] == 0
    return np.asarray(is_between)


def _of_units(solved: Solved, weight: Any) -> Columns:
    case = solved.case
    if "unit_revenue" in solved.result:  # a settled schedule, with its additional revenue
        hourly = (solved["unit_revenue"] - solved["unit_cost"]) / solved.hours
    else:
        hourly = solved.unit_price * solved["output_mw"]
        hourly -= solved["unit_cost"] / solved.hours
        if case.has_reserve:
            hourly += solved["reserve_price"] * solved["reserve_mw"]
    stores = case["storage_mwh"] > 0
    cycles = solved.gross_mw[stores] @ weight / case["storage_mwh"][stores, None]
    return {
        **_named("margin", case["unit"], hourly @ weight, is_plant(case)),
        **_named("cycles", case["unit"][stores], cycles),
    }
