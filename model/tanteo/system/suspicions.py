"""What is legal in a case, but is more often a slip than a choice."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from tanteo.common.arrays import Flags
from tanteo.common.names import counted, figure, fold, listing, rounded, spelling
from tanteo.system.borders import is_border
from tanteo.system.case import Case
from tanteo.system.dynamics import outages
from tanteo.system.inflows import inflow_mw
from tanteo.system.offers import offer_curves, reference_cost
from tanteo.system.schema import RAMPS
from tanteo.system.service import mean_capacity_mw
from tanteo.system.water import by_span, has_level, is_storage, span_inflow, spans

LARGEST_PLAUSIBLE_UNIT_MW = 25_000
MOST_PLAUSIBLE_T_PER_MWH = 5
MOST_PLAUSIBLE_MARKUP = 5  # fits on real years reach about 3, either way
LEAST_PLAUSIBLE_REFERENCE_SHARE = 0.05  # of the thermal fleet
HOURS_IN_A_YEAR = (8736, 8760, 8784)  # 52 weeks, 365 days and 366 days


def suspicions(case: Case) -> list[str]:
    checks = (_magnitudes, _hours, _water, _stores, _fuels, _lookalikes, _unit_limits, _contracts)
    return [text for check in (*checks, _service, doubts_about_offers) for text in check(case)]


def _units(case: Case, which: Flags | np.bool_) -> str:
    return listing(case["unit"][which].tolist())


def _magnitudes(case: Case) -> Iterator[str]:
    capacity, peak = case["capacity_mw"] * ~is_border(case), case["demand_mw"].sum(axis=0).max()
    if peak > 0 and capacity.sum() > 100 * peak:
        yield (
            f"Capacity is {figure(capacity.sum())} MW for a peak demand of {figure(peak)} MW. "
            "Are the capacities in kW, or is demand in GW? Both should be in MW."
        )
    elif (huge := capacity > max(LARGEST_PLAUSIBLE_UNIT_MW, 2 * peak)).any():
        yield f"The capacity of {_units(case, huge)} is far above the peak demand. Is it in kW?"
    elif peak > 100 * case["capacity_mw"].sum():
        yield (
            f"Peak demand is {figure(peak)} MW for a capacity of {figure(capacity.sum())} MW. "
            "Is demand in kW or MWh, or are the capacities in GW? Both should be in MW."
        )


def _hours(case: Case) -> Iterator[str]:
    if case.timeline.is_chronological:
        return
    total = case.timeline.hours.sum()
    is_about_a_year = case.size("period") == 12 or abs(total - 8760) < 500
    if is_about_a_year and not np.isclose(total, HOURS_IN_A_YEAR, atol=0.5).any():
        yield f"The demand table's hours add up to {figure(total)}, and a year has 8,760 or 8,784."
    has_dynamics = (
        (case["min_up_hours"] > 0)
        | (case["min_down_hours"] > 0)
        | (np.isfinite(case["tier_hours"]).sum(axis=1) > 1)
        | np.isfinite(case["initial_hours"])
    )
    for ramp in RAMPS:
        has_dynamics |= np.isfinite(case[ramp])
    if has_dynamics.any():
        yield (
            "Minimum times, ramps, initial states and start-up tiers do not apply to load levels, "
            f"so they are ignored for {_units(case, has_dynamics)}. A start costs the coldest tier."
        )


def _water(case: Case) -> Iterator[str]:
    case = case.only(case.has_store)
    usable = by_span(spans(case), case.max_mw * case.timeline.hours)
    spilt = (span_inflow(case) - usable) * ~has_level(case)[:, None]
    if (spills := (spilt > 1e-6 * (1 + usable)).any(axis=1)).any():
        yield (
            f"{figure(spilt.clip(0).sum())} MWh of water can never be used: the inflow of "
            f"{_units(case, spills)} is more than a period at full output takes."
        )
    has_water = inflow_mw(case).any(axis=1) | (case["pump_mw"] > 0)
    has_water |= has_level(case) & (case["initial_mwh"] > case["final_mwh"])
    if (dry := case["in_service"].any(axis=1) & ~has_water & (case["capacity_mw"] > 0)).any():
        yield f"No inflow and no pump gives any water to {_units(case, dry)}."


def _stores(case: Case) -> Iterator[str]:
    has_ends = (case["initial_mwh"] > 0) | (case["final_mwh"] > 0) | case["cyclic"]
    has_limits = ((case["min_level_mwh"] > 0) | np.isfinite(case["max_level_mwh"])).any(axis=1)
    for what, which in (
        ("initial_mwh, final_mwh and cyclic", has_ends),
        ("its limits in reservoirs", has_limits),
    ):
        if (ignored := which & is_storage(case) & ~has_level(case)).any():
            units = _units(case, ignored)
            yield f"On load levels storage cycles daily, so {what} do not apply to {units}."
    size = case["storage_mwh"]
    if (tiny := (size > 0) & (size < case["capacity_mw"] / 20)).any():
        yield (
            f"storage_mwh lasts under 3 minutes at full output for {_units(case, tiny)}. Is it in "
            "GWh, or in hours? It should be in MWh."
        )


def _fuels(case: Case) -> Iterator[str]:
    if (dirty := case["co2_t_per_mwh"] > MOST_PLAUSIBLE_T_PER_MWH).any():
        yield f"co2_t_per_mwh is far above any fuel's for {_units(case, dirty)}. Is it in kg?"
    if (wasteful := case["fuel_efficiency"] < 0.05).any():
        yield f"efficiency is below 5% for {_units(case, wasteful)}. For 55%, write 0.55."


def _lookalikes(case: Case) -> Iterator[str]:
    keys = () if case.timeline.is_chronological else ("subperiod", "level")
    for what in ("firm", "technology", "unit", "bus", *keys):
        spellings = defaultdict(set)
        for name in set(case.names(what)):
            spellings[fold(spelling(name)) or name].add(name)
        for alike in sorted(sorted(group) for group in spellings.values() if len(group) > 1):
            if what != "unit" or len(set(map(spelling, alike))) == 1:
                names = listing([f"'{name}'" for name in alike])
                yield f"The {what} names {names} look alike, and are taken as different."


def _unit_limits(case: Case) -> Iterator[str]:
    if not case.timeline.is_chronological:
        return
    floor = np.maximum(case["min_mw"][:, None] * case["availability"], case["must_take_mw"])
    is_out = outages(case)  # a unit does not start during an outage, so those steps say nothing
    lowest = np.where(is_out.all(axis=1), 0, np.where(is_out, np.inf, floor).min(axis=1))
    for column, verb in (("startup_ramp_mw", "start"), ("shutdown_ramp_mw", "stop")):
        if (stuck := case[column] < lowest - 1e-9).any():
            yield f"{column} is below min_mw, so {_units(case, stuck)} can never {verb}."
    is_free = (case["tier_cost"][:, 0] == 0) & (case["shutdown_cost"] == 0) & ~case["must_run"]
    capacity, shortest = case["capacity_mw"], case.timeline.hours.min()
    dodges = np.zeros(is_free.size, bool)
    for ramp, switching in zip(RAMPS[:2], RAMPS[2:], strict=True):
        dodges |= (
            is_free & (case[ramp] * shortest < capacity - lowest) & (case[switching] >= capacity)
        )
    if dodges.any():
        yield (
            f"Starts and stops cost nothing for {_units(case, dodges)} and have no ramp limit, so "
            "it can dodge its ramps by switching off and on. Give startup_ramp_mw and "
            "shutdown_ramp_mw, or a startup_cost, or set must_run."
        )


def _contracts(case: Case) -> Iterator[str]:
    owned = case.shares @ case["capacity_mw"]
    if (oversold := case["forward_mw"].max(axis=1) > owned * (1 + 1e-9)).any():
        firms = listing(case["firm"][oversold].tolist())
        yield f"forward_mw is above all the capacity that the firm owns, for {firms}."


def _service(case: Case) -> Iterator[str]:
    if (absent := ~case["in_service"].any(axis=1)).any():
        yield f"No step of the case is within the dates of service of {_units(case, absent)}."


def doubts_about_offers(case: Case) -> Iterator[str]:
    if not case["offer_markup"].any():
        return
    reference = reference_cost(case)
    if not reference.any():
        yield (
            "The offers have no effect: a markup multiplies the reference cost, which is 0 in "
            "every step. Give the thermal units a fuel with a price, or a variable_cost."
        )
        return
    if (is_zero := reference == 0).any():
        yield (
            f"The offers have no effect in {counted(int(is_zero.sum()), 'step')}, first at "
            f"{case['step'][is_zero.argmax()]}: a markup multiplies the reference cost, which is "
            "0 there. Check the fuel prices, and the dates of service of the units that set it."
        )
    burns, capacity = case["unit_fuel"] != "", mean_capacity_mw(case)
    is_thermal = burns | ((case["kind"] == "thermal") & (case["variable_cost"] > 0))
    burning_mw, thermal_mw = capacity[burns].sum(), capacity[is_thermal].sum()
    if burns.any() and burning_mw < LEAST_PLAUSIBLE_REFERENCE_SHARE * thermal_mw:
        yield (
            f"The offers' reference cost rests on {_units(case, burns)} alone, with "
            f"{figure(burning_mw)} MW of the thermal fleet's {figure(thermal_mw)} MW, since no "
            "other unit has a fuel. Give the others their fuel too."
        )
    mean = float(np.average(reference, weights=case.timeline.weight))
    for name, curve in offer_curves(case).items():
        if abs(markup := max(curve.values(), key=abs)) > MOST_PLAUSIBLE_MARKUP:
            yield (
                f"The offers of {name} have a markup of {figure(markup)}, which comes to "
                f"{rounded(markup * mean)} money/MWh at the mean reference cost of "
                f"{rounded(mean)}. Is it in per cent, or in money? It should be a multiple of that "
                "cost: for 30%, write 0.3."
            )
