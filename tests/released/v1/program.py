"""A program written against release 0.1.0, which uses each public name with its keywords.

Never edit it to follow the package. It runs in the study folder, and prints its figures as JSON.
"""

import json
from pathlib import Path

import numpy as np
import xarray as xr

import tanteo

figures = {}


def keep(name, values):
    figures[name] = np.asarray(values, float).ravel().round(6).tolist()


solver = tanteo.SolverSettings(name="open", gap=1e-9, time_limit_s=120, threads=1)
day = tanteo.read_case(path="cases/day", demand=None)

found = tanteo.solve_equilibrium(
    case=day, theta={"Norte": 20}, penalties=[0.1], penalty_scale=2, voll=900, solver=solver
)
again = tanteo.Equilibrium(
    relaxed=found.relaxed, discrete=found.discrete, auxiliary=found.auxiliary
)
keep("relaxed price", again.relaxed.price)
keep("water value", again.relaxed.water_value.sel(unit="Presa", period="all"))
keep("total price", again.auxiliary[0.1].total_price)
keep("comparison", again.comparison[["cost_increase_pct", "additional_revenue"]])

schedule = tanteo.commit(case=day, theta=0.0, voll=900, solver=solver)
priced = tanteo.price(
    case=day,
    rule="oneill",
    theta=None,
    commitment=schedule,
    prices_only=False,
    ranges=True,
    spare_mw=100,
    voll=None,
    solver=solver,
)
keep("commitment", [schedule.cost, priced.total_uplift, priced.total_commitment_payment])
keep("hull", tanteo.price(day, "convex-hull", 20, prices_only=True, solver=solver).objective)

stored = xr.load_dataset("results/day/base/commitment.nc")
for name, case in {
    "its tables": day,
    "its stored case": tanteo.read_case("results/day/case.nc"),
    "its stored data": tanteo.Case(data=xr.load_dataset("results/day/case.nc")),
}.items():
    keep(f"stored commitment on {name}", tanteo.price(case, "restricted", commitment=stored).uplift)

rolled = tanteo.roll(
    case=day,
    model="restricted",
    actual="actual.csv",
    theta=0.0,
    window=2,
    prune=True,
    anchor=True,
    voll=900,
    solver=solver,
)
keep("rolled", [rolled.cost, *rolled.price.values.ravel()])
keep("exchange", tanteo.exchange(case=day, theta=0.0, voll=900, solver=solver).central_cost)
bids = tanteo.bid(
    prices="paths.csv", variable_cost=50, fixed_cost=10, capacity_mw=1, evaluate=[57, None]
)
keep("bids", [bids.expected_profit, bids.best_expected_profit])

metering = tanteo.Metering(
    series="demand",
    time_zone="Europe/Madrid",
    holidays="ES-MD",
    periods="month",
    day_types={"all": ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]},
    shares={"peak": 0.25, "base": 0.75},
    max_gap_hours=6,
    day_first=None,
    decimal=".",
)
keep("levels", tanteo.load_levels(path="load.csv", settings=metering)[["hours", "demand_mw"]])
keep("study", tanteo.open_study(folder="results/year")["discrete"].additional_revenue)

year = tanteo.read_case("cases/year", demand="results/year/demand.csv")
for name, case in {"day": day, "year": year}.items():
    capacity, is_hydro = case["capacity_mw"], case.is_hydro
    members = {
        "data": case.data["variable_cost"],
        "names": [len(unit) for unit in case.names(dimension="unit")],
        "size": case.size(dimension="step"),
        "technologies": list(map(len, case.technologies)),
        "shares": case.shares.toarray(),
        "places": case.places(variable="holding_firm", dimension="firm"),
        "by_bus": case.by_bus(by_unit=case.max_mw),
        "per_mw": case.per_mw_by_technology(by_unit=capacity**2),
        "replace": case.replace(capacity_mw=2 * capacity).max_mw,
        "setting": case.setting(units=is_hydro, min_mw=1.0).min_mw,
        "only": case.only(units=is_hydro)["inflow_mwh"],
        "periods": [part.size("step") for part in case.periods()],
        "with_demand": case.with_demand(demand_mw=2 * case["demand_mw"])["demand_mw"],
        "with_voll": case.with_voll(voll=900).is_strategic,
        "recent": case.timeline.recent(stage=1, hours=2),
        "period_steps": np.concatenate(case.timeline.period_steps),
    }
    for member in (
        *("is_hydro", "is_shedding", "is_strategic", "is_always_on", "has_reserve", "has_ramps"),
        *("max_mw", "min_mw", "max_pump_mw", "max_flow_mw", "cold_start_cost"),
        *("bus_of_unit", "line_ends"),
    ):
        members[member] = getattr(case, member)
    for member in (
        *("is_chronological", "hours", "stage", "period", "before", "repeats", "steps", "stages"),
        *("first_step", "stage_hours", "begins", "transitions_by_step"),
    ):
        members[member] = getattr(case.timeline, member)
    for member, values in members.items():
        keep(f"{name}: {member}", values)

errors = tanteo.InputError, tanteo.InfeasibleError, tanteo.SolverError, tanteo.AuditError
keep("errors", [issubclass(error, tanteo.TanteoError) for error in errors])
keep("the rest", [Path(tanteo.SNAKEFILE).is_file(), isinstance(tanteo.__version__, str)])
print(json.dumps(figures))
