"""A Case as the tables that describe it, without the columns and rows that say nothing."""

from typing import Any

import numpy as np
import pandas as pd

from tanteo.common.arrays import Array, Flags, Floats, Ints
from tanteo.inputs.limit_tables import limit_tables
from tanteo.inputs.series_tables import Keying, coarsest, keyings, long_table, shorter, usual
from tanteo.inputs.tables.columns import CASE_TABLES, SERVICE_ENDS
from tanteo.inputs.tables.declarations import Kind
from tanteo.inputs.tables.keys import Steps
from tanteo.inputs.tables.service import dates_say_it_all
from tanteo.system.borders import is_border, without_borders
from tanteo.system.case import Case
from tanteo.system.reducing import rounded_off
from tanteo.system.schema import PLAIN_UNIT_COLUMNS
from tanteo.system.service import most_availability, period_shares

_SPECS = {spec.name: spec for spec in CASE_TABLES}


def case_tables(
    case: Case, is_plain: bool = False, is_full: bool = False
) -> dict[str, pd.DataFrame]:
    """`is_plain` gives long tables only, for names that would be misread as headings. `is_full`
    is for arithmetic: it gives series a row for every span, and writes out the defaults."""
    options = keyings(case)
    borders = _borders(case, options)
    is_dated = dates_say_it_all(case := without_borders(case))
    case = _as_stated(case, is_dated)
    availability = _usual_availability(case)

    def series(name: str, value: str, by_step: Floats, unsaid: float) -> pd.DataFrame:
        long = long_table(options, {name: case[name]}, {value: by_step}, [unsaid])
        said = {
            n: values
            for n, values in zip(case.names(name), by_step, strict=True)
            if (values != unsaid).any()
        }
        return long if is_plain else shorter(options, long, said, is_full)

    carbon = case["carbon_price"]
    tables = {
        "demand": _demand(case),
        **_fleet(case, availability),
        "availability": _availability(case, options, availability, is_plain, is_full),
        "inflows": _inflows(case, options, is_plain),
        "reservoirs": _reservoirs(case, options),
        "fuel_prices": series("fuel", "price", case["fuel_price"], np.nan),
        "carbon_prices": long_table(
            options, {}, {"price": carbon[None]}, [np.nan if carbon.any() else 0]
        ),
        "contracts": series("firm", "forward_mw", case["forward_mw"], 0.0),
        "firms": pd.DataFrame({"firm": case["firm"][case["price_taker"]], "price_taker": "yes"}),
        **_costs(case),
        **_grid(case, options),
        "reserve_curve": _reserve_curve(case, options),
        "borders": borders,
        "border_prices": series("border", "price", case["border_price"], np.nan),
        "offers": pd.DataFrame({c.name: case[f"offer_{c.name}"] for c in _SPECS["offers"].columns}),
        **limit_tables(case, options),
        "observed_prices": _observed_prices(case, options),
        "observed_output": _observed_output(case, options, is_plain),
    }
    for name in ("units", "hydro", "storage", "demand") if is_full else ():
        plain = (
            column
            for column in _SPECS[name].columns
            if column.default in (0, 1) and not column.if_blank
        )
        tables[name] = tables[name].fillna(
            {column.name: column.default for column in plain if column.kind is Kind.NUMBER}
        )
    return {name: table for name, table in tables.items() if len(table) or name == "units"}


def _as_stated(case: Case, is_dated: Flags) -> Case:
    """Undoes `derated`. A unit's service is left to its dates if it `is_dated`, and else to
    `in_service`."""
    left, service = most_availability(case), case["in_service"]
    dates = {end: np.where(is_dated, case[end], "") for end in SERVICE_ENDS}
    if (left == 1).all():
        return case.replace(**dates)
    return case.replace(
        **dates,
        in_service=np.where(is_dated[:, None], 1.0, service),
        availability=_divided(case["availability"], left).clip(max=1),
        must_take_mw=_divided(case["must_take_mw"], left),
        inflow_mwh=_divided(case["inflow_mwh"], period_shares(case)),
        inflow_mw=_divided(case["inflow_mw"], service),
    )


def _divided(values: Floats, shares: Floats) -> Floats:
    """By unit. Where the share is 0 any value would do, so the nearest is repeated."""
    whole = values.copy()
    for unit in np.flatnonzero((shares != 1).any(axis=1) & values.any(axis=1)):
        known = pd.Series(rounded_off(values[unit] / np.where(shares[unit], shares[unit], np.nan)))
        whole[unit] = known.ffill().bfill().fillna(0)
    return whole


def _borders(case: Case, options: list[Keying]) -> pd.DataFrame:
    if not (trades := is_border(case)).any():
        return pd.DataFrame()
    names = {"border": case["border"]} | (
        {"bus": case["unit_bus"][trades]} if case.size("line") else {}
    )
    limits = {"import_mw": rounded_off(case.max_mw[trades]), "export_mw": case["export_mw"]}
    return long_table(options, names, limits | {"slope": case["border_slope"]}, [np.nan])


def _table(name: str, columns: dict[str, Array], rows: Flags | slice) -> pd.DataFrame:
    """With those columns that the table has, blank where they hold their defaults."""
    table = {}
    for column in _SPECS[name].columns:
        if column.name in columns:
            values = pd.Series(columns[column.name][rows])
            if not column.required:
                values = values.mask(values == ("" if values.dtype.kind == "O" else column.default))
            if column.required or values.notna().any():
                table[column.name] = values
    return pd.DataFrame(table)


def _demand(case: Case) -> pd.DataFrame:
    buses = np.flatnonzero((case["demand_mw"] != 0).any(axis=1) | case["slope_mw"].any(axis=1))
    buses = buses if buses.size else np.zeros(1, int)
    by_step: dict[str, Any] = {**Steps(case.data).keys, "hours": case.timeline.hours}
    columns = {name: np.repeat(values, buses.size) for name, values in by_step.items()}
    columns |= {name: case[name][buses].T.ravel() for name in ("demand_mw", "slope_mw")}
    columns["reserve_mw"] = np.outer(case["reserve_mw"], buses == buses[0]).ravel()
    if case.size("line"):
        columns["bus"] = np.tile(case["bus"][buses], case.size("step"))
    return _table("demand", columns, slice(None))


def _fleet(case: Case, availability: Floats) -> dict[str, pd.DataFrame]:
    owned = case.places("holding_unit", "unit")
    is_shared = np.bincount(owned, minlength=case.size("unit"))[owned] > 1
    firm = np.full(case.size("unit"), "", object)
    firm[owned[~is_shared]] = case["holding_firm"][~is_shared]
    is_quick = case.timeline.is_chronological & (case["min_up_hours"] <= 1)
    has_level, initial = np.isfinite(case["storage_mwh"]), case["initial_hours"]
    stated = (*PLAIN_UNIT_COLUMNS, "unit", "technology", "co2_t_per_mwh", "run_of_river")
    service = (*SERVICE_ENDS, "forced_outage_rate", "repair_hours")
    columns = {name: case[name] for name in (*stated, *service, "pump_mw", "storage_mwh")} | {
        "firm": firm,
        "bus": np.where(case.size("line"), case["unit_bus"], ""),
        "startup_cost": np.where(_has_tiers(case), 0, case["tier_cost"][:, 0]),
        "must_run": np.where(case["must_run"], "yes", ""),
        "cyclic": np.where(case["cyclic"], "yes", ""),
        "fast_start": np.select(
            [case["fast_start"] == is_quick, case["fast_start"]], ["", "yes"], "no"
        ),
        "availability": availability,
        "initial_hours": np.where(np.isfinite(initial), initial, np.nan),
        "initial_mw": np.where(initial > 0, case["initial_mw"], np.nan),
        "fuel": case["unit_fuel"],
        "efficiency": np.select(
            [case["unit_fuel"] != "", case.has_store & (case["efficiency"] > 0)],
            [case["fuel_efficiency"], case["efficiency"]],
            np.nan,
        ),
        "charge_mw": case["pump_mw"],
        **{name: np.where(has_level, case[name], np.nan) for name in ("initial_mwh", "final_mwh")},
    }
    kinds = {"units": "thermal", "hydro": "hydro", "storage": "storage"}
    holdings = {"unit": case["holding_unit"], "firm": case["holding_firm"], "share": case["share"]}
    return {
        **{name: _table(name, columns, case["kind"] == kind) for name, kind in kinds.items()},
        "ownership": _table("ownership", holdings, is_shared),
    }


def _usual_availability(case: Case) -> Floats:
    """By unit: what the units table says. The other tables have no such column."""
    found = np.ones(case.size("unit"))
    for unit in np.flatnonzero(case["kind"] == "thermal"):
        if (commonest := usual(case["availability"][[unit]])) is not None:
            found[unit] = commonest[0]
    # An initial output is checked against the minimum at this availability.
    is_low = (case["initial_hours"] > 0) & (case["initial_mw"] < case["min_mw"] * found)
    found[is_low] = case["initial_mw"][is_low] / case["min_mw"][is_low]
    return found


def _availability(
    case: Case, options: list[Keying], stated: Floats, is_plain: bool, is_full: bool
) -> pd.DataFrame:
    shares = case["availability"]
    spec = _SPECS["availability"]
    optional = {name: case[name] for name in ("outage_share", "in_service")}
    optional = {"min_mw": case["must_take_mw"]} | optional
    given = {name: by for name, by in optional.items() if (by != spec[name].default).any()}
    unsaid = np.column_stack([stated, *(np.full(stated.size, spec[n].default) for n in given)])
    long = long_table(options, {"unit": case["unit"]}, {"availability": shares, **given}, unsaid)
    if given or long.empty:
        return long
    series, varies, units = {}, (shares != stated[:, None]).any(axis=1), case.names("unit")
    for technology in case.technologies:
        members = np.flatnonzero(case["technology"] == technology)
        is_alike = varies[members].any() and (shares[members] == shares[members[0]]).all()
        if is_alike and technology not in units:
            series[technology] = shares[members[0]]
        else:
            series |= {units[unit]: shares[unit] for unit in members if varies[unit]}
    return long if is_plain else shorter(options, long, series, is_full)


def _inflows(case: Case, options: list[Keying], is_plain: bool) -> pd.DataFrame:
    by_period = case["inflow_mwh"][:, case.timeline.period]
    periods = [keying for keying in options if set(keying.keys) <= {"period"}]
    long = long_table(periods, {"unit": case["unit"]}, {"energy_mwh": by_period}, [0.0])
    if not case.timeline.is_chronological:
        said = {n: mwh for n, mwh in zip(case.names("unit"), by_period, strict=True) if mwh.any()}
        return long if is_plain else shorter(periods, long, said)
    timed = np.flatnonzero(case["inflow_mw"].any(axis=1) | case["budget"].any(axis=1))
    units, rate, budget = case["unit"][timed], case["inflow_mw"][timed], case["budget"][timed]
    fits = [
        keying for keying in options if keying.first.size > 1 and (budget == keying.group).all()
    ]
    if timed.size > 1 and fits and long.empty and not is_plain:
        energy = rounded_off(rate[:, fits[-1].first] * fits[-1].hours)
        return pd.concat([fits[-1].keys, pd.DataFrame(energy.T, columns=units)], axis=1)
    rows = [
        (str(unit), *row)
        for at, unit in enumerate(units)
        for row in _budgets(options, rate[at], budget[at])
    ]
    return pd.concat([long, pd.DataFrame(rows, columns=["unit", "time", "energy_mwh"])])


def _budgets(options: list[Keying], rate: Floats, budget: Ints) -> list[tuple[str, float]]:
    """Each under the shortest time that covers it. Longer times come first, to be overridden."""
    rows = []
    for steps in pd.Series(budget).groupby(budget).indices.values():
        covers = (at for at, option in enumerate(options) if np.ptp(option.group[steps]) == 0)
        keying = options[at := max(covers)]
        group = keying.group[steps[0]]
        time = keying.keys["time"][group] if "time" in keying.keys else ""
        rows.append((at, time, float(rounded_off(rate[steps[0]] * keying.hours[group]))))
    return [row[1:] for row in sorted(rows, key=lambda row: row[0])]


def _reservoirs(case: Case, options: list[Keying]) -> pd.DataFrame:
    by_time = [keying for keying in options if set(keying.keys) <= {"period", "time"}]
    limits = {"min_mwh": case["min_level_mwh"], "max_mwh": case["max_level_mwh"]}
    return long_table(by_time, {"unit": case["unit"]}, limits, [0.0, np.inf])


def _has_tiers(case: Case) -> Flags:
    return np.asarray(np.isfinite(case["tier_hours"][:, 1:]).any(axis=1))


def _costs(case: Case) -> dict[str, pd.DataFrame]:
    def rows(name: str, is_given: Flags, **columns: Floats) -> pd.DataFrame:
        units = np.broadcast_to(case["unit"][:, None], is_given.shape)
        return _table(name, {"unit": units, **columns}, is_given)

    size, cost, hours = case["block_mw"], case["block_cost"], case["tier_hours"]
    is_tier = np.isfinite(hours) & _has_tiers(case)[:, None]
    return {
        "cost_blocks": rows("cost_blocks", (size > 0) | (cost != 0), size_mw=size, cost=cost),
        "startup_costs": rows("startup_costs", is_tier, hours_off=hours, cost=case["tier_cost"]),
    }


def _grid(case: Case, options: list[Keying]) -> dict[str, pd.DataFrame]:
    is_link = np.isnan(case["reactance"])
    lines = {column.name: case[column.name] for column in _SPECS["lines"].columns}
    ends = {name: lines[name][is_link] for name in ("from_bus", "to_bus")}
    limits = {"limit_mw": case["link_mw"][is_link], "reverse_mw": case["link_reverse_mw"][is_link]}
    rights = {name: case[f"right_{name}"] for name in ("holder", "from_bus", "to_bus")}
    return {
        "lines": _table("lines", lines, ~is_link),
        "links": long_table(options, {"link": case["line"][is_link], **ends}, limits, [np.nan]),
        "rights": _table("rights", rights | {"size_mw": case["right_mw"]}, slice(None)),
    }


def _observed(options: list[Keying], by_step: Floats, column: str, **names: Array) -> pd.DataFrame:
    """Gaps get blank rows, which keep an observation from being read as longer than its step."""
    if np.isnan(by_step).all():
        return pd.DataFrame()
    keying = coarsest(options, by_step)
    keys = pd.concat([keying.keys] * len(by_step), ignore_index=True)
    named = {name: np.repeat(values, keying.first.size) for name, values in names.items()}
    return keys.assign(**named, **{column: by_step[:, keying.first].ravel()})


def _observed_prices(case: Case, options: list[Keying]) -> pd.DataFrame:
    prices = case["observed_price"]
    if all(np.array_equal(at_bus, prices[0], equal_nan=True) for at_bus in prices):
        return _observed(options, prices[:1], "price")
    is_seen = ~np.isnan(prices).all(axis=1)
    return _observed(options, prices[is_seen], "price", bus=case["bus"][is_seen])


def _observed_output(case: Case, options: list[Keying], is_plain: bool) -> pd.DataFrame:
    output, names = case["observed_output_mw"], case["observed_technology"]
    long = _observed(options, output, "output_mw", technology=names)
    return long if is_plain else shorter(options, long, dict(zip(names, output, strict=True)))


def _reserve_curve(case: Case, options: list[Keying]) -> pd.DataFrame:
    curves = np.array([case["reserve_block_mw"], case["reserve_block_value"]])
    keying = coarsest(options, curves)
    size, value = curves[..., keying.first].transpose(0, 2, 1)
    is_given = (size > 0) | (value > 0)
    keys = keying.keys.iloc[is_given.nonzero()[0]]
    return keys.assign(size_mw=size[is_given], value=value[is_given])
