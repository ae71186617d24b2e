"""Seeded hourly systems that use every table."""

import numpy as np
import pandas as pd

from tests.support.cases import make_case, random_tables
from tests.support.limited import with_limit


def hourly_tables(seed):
    """Some days across the end of a month, and in March a change of the clocks."""
    rng = np.random.default_rng([seed, 3])
    start = str(rng.choice(["2018-03-23", "2019-12-27", "2020-02-25"]))
    hours = rng.choice([[1.0], [2.0], [0.5, 1, 3]][seed % 3], 230)
    times = pd.Timestamp(start, tz="Europe/Madrid") + pd.to_timedelta(hours.cumsum() - hours, "h")
    time = [moment.isoformat(" ", "minutes") for moment in times]
    days, months = (list(dict.fromkeys(label[:size] for label in time)) for size in (10, 7))

    def by(keys, low, high, *columns):
        values = {name: rng.uniform(low, high, len(keys)).round(2) for name in columns}
        return pd.DataFrame({"time": keys, **values})

    north = by(time, 100, 400, "demand_mw").assign(bus="N", hours=hours)
    south = by(time, 0, 90, "demand_mw", "reserve_mw").assign(bus="S", hours=hours, slope_mw=0.1)
    inflows = [
        by(months, 1e3, 9e3, "energy_mwh").assign(unit="Lake"),
        by(months, 1e3, 9e3, "energy_mwh").assign(unit="River"),
        by(days[1 : 2 + seed % 4], 0, 300, "energy_mwh").assign(unit="River"),
    ]
    return {
        "demand": pd.concat([north, south]),
        "units": """
            unit,firm,technology,bus,capacity_mw,min_mw,fuel,efficiency,co2_t_per_mwh,startup_cost
            Coal,A,coal,N,300,100,coal,0.35,0.95,4000
            Gas,B,gas,N,500,0,gas,0.55,0.37,900
            Peaker,B,gas,S,200,0,gas,0.3,0.6,0
            Wind 1,C,wind,N,150,0,,,,
            Wind 2,C,wind,S,50,0,,,,""",
        "hydro": """
            unit,firm,bus,capacity_mw,storage_mwh,run_of_river,pump_mw,efficiency
            Lake,A,N,80,20000,0.2,30,0.7
            River,B,S,40,,0.5,,""",
        "storage": "unit,firm,bus,capacity_mw,storage_mwh,efficiency,cyclic\nCell,C,S,20,80,0.9,1",
        "inflows": pd.concat(inflows[: 2 + seed % 2]),
        "reservoirs": by(days, 0, 5000, "min_mwh").assign(unit="Lake", max_mwh=19000),
        "fuel_prices": by(days, 8, 30, "coal", "gas"),
        "carbon_prices": by(months, 5, 25, "price"),
        "availability": by(time, 0, 1, "wind"),
        "outages": f"unit,from,until\nCoal,{days[2]},{days[3]}",
        "contracts": by(days, 0, 100, "A", "B"),
        "ownership": "unit,firm,share\nGas,A,0.25\nGas,B,0.75",
        "firms": "firm,price_taker\nC,yes",
        "links": by(days, 50, 100, "limit_mw").assign(link="L", from_bus="N", to_bus="S"),
        "reserve_curve": pd.concat(
            [by(own, 1, 40, "size_mw", "value") for own in (days[1:], days[3:])]
        ),
        "rights": "holder,from_bus,to_bus,size_mw\nA,N,S,10",
    }


def long_tables(seed, steps=10):
    """Random units with every kind of dynamics, an outage, and a sink for what they cannot shed."""
    tables, rng = (
        random_tables(seed, dynamics=True, reserve=seed % 3 == 0),
        np.random.default_rng(seed),
    )
    demand = pd.DataFrame(
        {"time": range(1, steps + 1), "demand_mw": rng.integers(6, 30, steps) * 10}
    )
    demand["hours"], demand["reserve_mw"] = rng.choice([1, 1, 0.5], steps), 20 * (seed % 3 == 0)
    tables.pop("contracts", None)
    if "inflows" in tables:
        tables["inflows"]["energy_mwh"] = 8 * steps
    storage = {"unit": ["Cell", "Sink"], "capacity_mw": [20, 0.1], "charge_mw": [20, 400]}
    storage |= {"storage_mwh": [45, 1e5], "efficiency": 0.9, "initial_mwh": [10, 0]}
    first = rng.integers(2, steps - 2)
    return tables | {
        "demand": demand,
        "storage": pd.DataFrame(storage),
        "outages": f"unit,from,until,availability\nG2,{first},{first + 2},{rng.choice([0, 0.5])}",
    }


def sunny(seed):
    """Three days with surpluses, offers below zero, twin plants and stores that run empty."""
    rng, time = np.random.default_rng([seed, 5]), pd.date_range("2027-05-01", periods=72, freq="h")
    sun = np.sin((time.hour.values - 6) / 12 * np.pi).clip(0).round(3)
    units = f"""
        unit,firm,technology,bus,capacity_mw,variable_cost,must_run,min_mw,co2_t_per_mwh
        Sun,A,solar,south,400,0,,,
        Roof,C,solar,south,100,0,,,
        Wind,B,wind,north,200,{rng.choice([-15, 0])},,,
        Atom,A,nuclear,north,60,8,1,40,
        Coal,B,coal,north,150,45,,30,0.9
        Gas,A,gas,south,200,60,,50,0.4
        Twin,B,gas,south,200,60,,,0.4"""
    demand = pd.DataFrame({"time": time, "demand_mw": rng.integers(60, 200, 72), "bus": "south"})
    tables = {
        "units": units,
        "demand": pd.concat(
            [demand, demand.assign(bus="north", demand_mw=rng.integers(30, 150, 72))]
        ),
        "availability": pd.DataFrame({"time": time, "solar": sun, "wind": rng.random(72).round(2)}),
        "storage": "unit,firm,bus,capacity_mw,storage_mwh,efficiency,initial_mwh,cyclic\n"
        f"Cell,C,south,50,100,0.9,0,0\nSlow,B,north,10,900,{rng.choice([0.7, 1])},,1",
        "hydro": "unit,firm,bus,capacity_mw,storage_mwh,initial_mwh\nLake,A,north,40,300,0",
        "inflows": pd.DataFrame(
            {"time": time, "unit": "Lake", "energy_mwh": rng.choice([0, 0, 70], 72)}
        ),
        "links": "link,from_bus,to_bus,limit_mw\nPass,north,south,90\nSpur,north,south,20",
    }
    limit = {"measure": "co2_t", "units": ["Coal", "Gas"], "min": -np.inf, "max": 1500}
    limit["penalty"] = rng.choice([None, 20])
    return with_limit(tables, limit) if seed % 2 else make_case(**tables)


def degenerate(seed):
    """A week in which plants tie, and a battery fills in exactly one hour. It is long enough for
    the fast path to set columns aside."""
    rng, time = np.random.default_rng([seed, 6]), pd.date_range("2027-05-03", periods=168, freq="h")
    plants = pd.DataFrame(
        {
            "unit": [*(f"G{i}" for i in range(9)), "Sun", "Wind"],
            "technology": [*["gas"] * 9, "solar", "wind"],
            "firm": list("ABCABCABCAB"),
            "capacity_mw": [*rng.integers(100, 400, 9), 1200, 700],
            "variable_cost": [*rng.choice([20, 35, 35, 50, 70, 90], 9), 0, 0],
        }
    )
    day = np.sin((time.hour.values - 6) / 12 * np.pi)
    demand = (700 + 250 * day + rng.normal(0, 40, 168)).round()
    return make_case(
        units=plants,
        demand=pd.DataFrame({"time": time, "demand_mw": demand, "slope_mw": 2 * (seed % 2)}),
        availability=pd.DataFrame(
            {"time": time, "solar": day.clip(0).round(2), "wind": rng.random(168).round(2)}
        ),
        storage="unit,firm,capacity_mw,storage_mwh,efficiency\n"
        f"Cell,B,100,400,0.85\nQuick,B,40,40,{rng.choice([0.9, 1])}",
        hydro="unit,firm,capacity_mw,storage_mwh,pump_mw,efficiency\nLake,C,80,1000,30,0.7",
        inflows=pd.DataFrame({"time": time, "Lake": np.where(np.arange(168) < 56, 150, 5)}),
    )
