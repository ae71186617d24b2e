"""Cases for tests: a few known by hand, and seeded random ones."""

import tempfile
import textwrap
from pathlib import Path

import numpy as np
import pandas as pd

from tanteo import read_case

REPOSITORY = Path(__file__).parents[2]

# Sioshansi's example.
TWO_UNITS = {
    "units": "unit,capacity_mw,variable_cost,startup_cost\nG1,1000,10,0\nG2,100,15,1000",
    "demand": "time,demand_mw\n1,1010",
}
TWO_FIRMS = {
    "units": """
        unit,firm,technology,capacity_mw,min_mw,variable_cost,no_load_cost,startup_cost
        N,A,nuclear,500,400,10,0,9000
        C,A,coal,300,120,22,400,6000
        G,B,gas,300,100,35,700,3000
        F,B,gas,200,60,50,300,1000""",
    "hydro": "unit,firm,capacity_mw,min_mw\nH,B,150,10",
    "inflows": "unit,energy_mwh\nH,30000",
    "demand": """
        period,subperiod,level,hours,demand_mw
        1,working,peak,120,1230
        1,working,valley,360,900
        1,holiday,peak,48,860
        1,holiday,valley,144,640
        2,working,peak,120,1120
        2,working,valley,360,830
        2,holiday,peak,48,800
        2,holiday,valley,144,600""",
}
# In hour 1 the day-ahead market runs a tenth of Peak, for 350, and keeps the lake for Dear's 40.
# The commitment leaves Peak off and empties the lake. In windows of an hour, with an hour ahead,
# the second market starts with no water, so the additional revenue is -350 in all.
WATER_FOR_FUEL = {
    "units": """
        unit,capacity_mw,min_mw,variable_cost,no_load_cost
        Base,120,0,10,0\nPeak,100,40,30,500\nDear,100,0,40,0""",
    "hydro": "unit,capacity_mw,storage_mwh,initial_mwh,final_mwh\nLake,10,10,10,0",
    "availability": "unit,time,availability\nDear,2027-05-01 00:00,0",
    "demand": "time,demand_mw\n2027-05-01 00:00,130\n2027-05-01 01:00,250",
}


def write_case(folder, **tables):
    folder.mkdir(parents=True, exist_ok=True)
    for name, table in tables.items():
        is_text = isinstance(table, str)
        text = textwrap.dedent(table).strip() + "\n" if is_text else table.to_csv(index=False)
        (folder / f"{name}.csv").write_text(text, encoding="utf-8")
    return folder


def make_case(**tables):
    with tempfile.TemporaryDirectory() as folder:
        return read_case(write_case(Path(folder), **tables))


def random_tables(
    seed, *, chronological=None, network=False, dynamics=False, reserve=False, **also
):
    """Three units that can be off, and a dear flexible one that keeps every case feasible.

    Costs are whole numbers from a short range, so that ties are common.
    """
    rng = np.random.default_rng(seed)
    if chronological is None:
        chronological = dynamics or rng.random() < 0.5
    demand = _steps(rng, chronological)
    steps = len(demand)
    capacity = rng.integers(4, 11, 3) * 10.0
    units = pd.DataFrame(
        {
            "unit": ["G1", "G2", "G3"],
            "firm": ["A", "B", rng.choice(["A", "B", "C"])],
            "capacity_mw": capacity,
            "min_mw": capacity * rng.choice([0, 0.3, 0.5, 1], 3),
            "variable_cost": rng.choice([10, 20, 20, 30, 40], 3),
            "quadratic_cost": rng.choice([0, 0, 0.05], 3) * also.get("quadratic", True),
            "no_load_cost": rng.choice([0, 100, 400], 3),
            "startup_cost": rng.choice([0, 300, 2000], 3),
            "shutdown_cost": rng.choice([0, 0, 100], 3),
            "availability": rng.choice([1, 1, 0.8], 3),
        }
    )
    tables = {}
    if dynamics:
        tables |= _dynamics(rng, units)
    spare = {"unit": "spare", "firm": "C", "capacity_mw": 400, "variable_cost": 90}
    units = pd.concat([units, pd.DataFrame([spare])], ignore_index=True)
    demand["demand_mw"] = rng.integers(12, 25, steps) * 10.0
    if dynamics:  # room for whatever an initial state keeps running
        demand["demand_mw"] = np.maximum(demand["demand_mw"], units["initial_mw"].sum() + 10)
    if rng.random() < 0.25 and also.get("quadratic", True):
        demand["slope_mw"], demand["demand_mw"] = 0.5, demand["demand_mw"] + 50
    keys = [key for key in ("time", "period", "subperiod", "level") if key in demand]
    if rng.random() < 0.6:
        tables["hydro"] = pd.DataFrame(
            [["H", "A", 40, 2, 0, None], ["P", "B", 30, 0, 25, 0.75]],
            columns=["unit", "firm", "capacity_mw", "min_mw", "pump_mw", "efficiency"],
        )
        water = demand["hours"].sum() * rng.uniform(3, 15)
        tables["inflows"] = pd.DataFrame({"unit": ["H"], "energy_mwh": [round(water, 2)]})
    if rng.random() < 0.5:
        tables["ownership"] = pd.DataFrame({"unit": "G1", "firm": ["A", "C"], "share": [0.7, 0.3]})
        tables["contracts"] = demand[keys].assign(firm="A", forward_mw=rng.integers(0, 80, steps))
    if rng.random() < 0.4 and not dynamics:
        shares = rng.choice([0, 0.5, 1], steps)
        tables["availability"] = demand[keys].assign(unit="G3", availability=shares)
    if rng.random() < 0.4:
        blocks = {"unit": "G2", "size_mw": capacity[1] / 2, "cost": [0, rng.integers(1, 30)]}
        tables["cost_blocks"] = pd.DataFrame(blocks)
    if reserve:
        demand["reserve_mw"] = rng.integers(0, 40, steps)
        units["max_reserve_mw"] = [*rng.choice([np.nan, 10, 0], 3), 40]
        tables["reserve_curve"] = pd.DataFrame({"size_mw": [20, 30], "value": [25, 4]})
    if network:
        tables["lines"] = pd.DataFrame(
            {
                "line": ["ab", "bc", "ca"],
                "from_bus": list("abc"),
                "to_bus": list("bca"),
                "reactance": rng.choice([0.1, 0.2], 3),
                "limit_mw": rng.choice([np.nan, 20, 50], 3),
                "resistance": rng.choice([0, 0.02], 3) * also.get("losses", False),
            }
        )
        demand["bus"] = "c"
        units["bus"] = [*rng.choice(list("abc"), 3), "c"]
        if dynamics:
            units.loc[units["initial_mw"] > 0, "bus"] = "c"
        if "hydro" in tables:
            tables["hydro"]["bus"] = rng.choice(list("abc"), 2)
    return {"units": units, "demand": demand, **tables}


def _steps(rng, chronological):
    if chronological:
        return pd.DataFrame({"time": [1, 2, 3], "hours": rng.choice([1, 1, 1, 0.5, 2], 3)})
    return pd.DataFrame(
        {
            "period": "1",
            "subperiod": ["working", "working", "holiday", "holiday"],
            "level": ["peak", "valley"] * 2,
            "hours": rng.integers(10, 100, 4),
        }
    )


def _dynamics(rng, units):
    least = units["min_mw"] * units["availability"]
    most = units["capacity_mw"] * units["availability"]
    units["min_up_hours"], units["min_down_hours"] = rng.choice([0, 1, 2, 3], (2, 3))
    for column in ("ramp_up_mw", "ramp_down_mw"):
        units[column] = rng.choice([np.nan, 10, 25], 3)
    for column in ("startup_ramp_mw", "shutdown_ramp_mw"):
        units[column] = units["min_mw"] + rng.choice([np.nan, 0, 20], 3)
    units["initial_hours"] = rng.choice([np.nan, -1, -2, 1, 5], 3)
    output = (least + rng.choice([0, 0.5, 1], 3) * (most - least)).round(6)
    units["initial_mw"] = output.where((units["initial_hours"] > 0) & (rng.random(3) < 0.8))
    units.loc[(units["initial_hours"] > 0) & units["initial_mw"].isna(), "min_up_hours"] = 0
    return {
        "startup_costs": pd.DataFrame(
            {"unit": "G1", "hours_off": [1, 2, 4], "cost": [50, 400, 900]}
        )
    }


def random_case(seed, **features):
    return make_case(**random_tables(seed, **features))


def random_outages(seed, **features):
    """Each of the three units is out, or derated, in about a third of the steps."""
    tables, rng = random_tables(seed, **features), np.random.default_rng([seed, 2])
    demand, units = tables["demand"], tables["units"]
    is_chronology = "time" in demand
    if is_chronology:  # one step more leaves room for a return
        tables["demand"] = demand = pd.concat([demand, demand[-1:].assign(time=4)])
        demand["demand_mw"] += 200  # room for whatever must run
        if "contracts" in tables:
            del tables["contracts"]
    keys = demand[["time"] if is_chronology else ["period", "subperiod"]].drop_duplicates()
    tables["availability"] = pd.concat(
        keys.assign(unit=unit, availability=rng.choice([1, 1, 1, 0.4, 0, 0], len(keys)))
        for unit in ("G1", "G2", "G3")
    )
    must_run = rng.random(len(units)) < 0.2
    if "initial_hours" in units:
        must_run &= ~(-units["initial_hours"] < units["min_down_hours"]) | (
            units["initial_hours"] > 0
        )
    units["must_run"] = (
        must_run * (units["unit"] != "spare") * (is_chronology | (units["min_mw"] < 50)) * 1
    )
    units.loc[units["unit"] == "spare", "capacity_mw"] = 700
    return tables


def random_system(seed, *, chronological, periods=3, **features):
    """With fuels, carbon, a reservoir, a battery and two zones."""
    tables = random_tables(seed, chronological=chronological, **features)
    rng, demand, units = np.random.default_rng([seed, 3]), tables["demand"], tables["units"]
    for name in ("contracts", "availability"):
        tables.pop(name, None)
    if not chronological:
        demand = pd.concat([demand.assign(period=n + 1) for n in range(periods)], ignore_index=True)
        demand["demand_mw"] += rng.integers(0, 8, len(demand)) * 10
    key = "time" if chronological else "period"
    spans = demand.groupby(key)["hours"].sum()
    units["fuel"], units["efficiency"] = ["coal", "gas", "gas", None], [0.4, 0.5, 0.55, None]
    units["co2_t_per_mwh"] = [0.9, 0.4, 0.35, 0]
    units["bus"] = [*rng.choice(["north", "south"], 3), "south"]
    if "initial_mw" in units:
        units.loc[units["initial_mw"] > 0, "bus"] = "south"
    size = spans.mean() * rng.choice([5, 15, 60])
    hydro = {"unit": "Lake", "firm": "A", "bus": "south", "capacity_mw": 50, "storage_mwh": size}
    hydro |= {"initial_mwh": size / 4, "run_of_river": rng.choice([0, 0.3])}
    hydro |= {"pump_mw": 20, "efficiency": 0.7} if rng.random() < 0.4 else {}
    cell = {"unit": "Cell", "firm": "B", "bus": rng.choice(["north", "south"]), "capacity_mw": 25}
    cell |= {
        "storage_mwh": rng.choice([20, 60]),
        "efficiency": 0.85,
        "variable_cost": rng.choice([0, 2]),
    }
    cell |= {"cyclic": int(rng.random() < 0.5)} if chronological else {}
    by_span = pd.DataFrame({key: spans.index})
    return tables | {
        "demand": demand.assign(bus="south"),
        "hydro": pd.DataFrame([hydro]),
        "inflows": by_span.assign(
            unit="Lake", energy_mwh=spans.values * rng.integers(0, 70, len(spans))
        ),
        "storage": pd.DataFrame([cell]),
        "fuel_prices": by_span.assign(coal=4, gas=rng.integers(2, 12, len(spans))),
        "carbon_prices": by_span.assign(price=rng.integers(0, 20, len(spans))),
        "links": "link,from_bus,to_bus,limit_mw,reverse_mw\nPass,north,south,70,15",
        "firms": "firm,price_taker\nC,yes",
    }


def _step_keys(demand):
    keys = [key for key in ("time", "period", "subperiod", "level") if key in demand]
    return demand[keys].drop_duplicates()


def with_borders(tables, seed):
    """Two borders, whose prices often tie with a unit's cost, and whose limits and slopes vary by
    step and are often 0."""
    rng, demand = np.random.default_rng([seed, 4]), tables["demand"]
    steps, units = _step_keys(demand), tables["units"]
    buses = (demand if isinstance(units, str) else units).get("bus")
    borders, prices = [], []
    for name in ("East", "West"):
        imports, exports = rng.choice([0, 30, 80], (2, len(steps)))
        slope = rng.choice([0, 0, 400], len(steps))
        bus = {} if buses is None else {"bus": rng.choice(sorted(set(buses.dropna())))}
        borders.append(
            steps.assign(border=name, import_mw=imports, export_mw=exports, slope=slope, **bus)
        )
        price = rng.choice([-5, 10, 20, 30, 55, 90, 120], len(steps))
        prices.append(steps.assign(border=name, price=price))
    return tables | {"borders": pd.concat(borders), "border_prices": pd.concat(prices)}


def with_offer_curves(tables, seed):
    """Curves of one to three rows, for G1 and G2 together and for the hydro units."""
    rng, units = np.random.default_rng([seed, 5]), tables["units"]
    tables = tables | {"units": units.assign(technology=["steam", "steam", "peak", "oil"])}
    if "hydro" in tables:
        tables["hydro"] = tables["hydro"].assign(technology="water")
    curves = []
    for name in ["steam", *["water"] * ("hydro" in tables)]:
        rows = rng.integers(1, 4)
        shares = np.sort(rng.choice([0, 0.25, 0.5, 1], rows, replace=False))
        markups = np.sort(rng.choice([-0.8, -0.2, 0, 0.3, 0.6], rows))
        curves.append(pd.DataFrame({"technology": name, "share": shares, "markup": markups}))
    return tables | {"offers": pd.concat(curves)}


def with_service(tables, seed):
    """For a chronology. G2 enters late, G3 and any hydro leave early, and G2 has forced outages."""
    rng, times = np.random.default_rng([seed, 6]), _step_keys(tables["demand"])["time"].tolist()
    enters, leaves = rng.choice(times[1:]), rng.choice(times[:-1])
    units = tables["units"].assign(
        in_service_from=pd.Series([None, enters, None, None], dtype=object),
        in_service_until=pd.Series([None, None, leaves, None], dtype=object),
        forced_outage_rate=[0, 0.1, 0, 0],
    )
    if "initial_hours" in units:
        units.loc[1, ["initial_hours", "initial_mw"]] = np.nan
    stores = {"hydro": tables["hydro"].assign(in_service_until=leaves)} if "hydro" in tables else {}
    return tables | {"units": units} | stores


def random_trade(seed, *, offers=True, **features):
    """With borders, offers and, in two chronologies of three, dates of service."""
    tables = (random_system if seed % 2 else random_tables)(seed, **features)
    if "time" in tables["demand"] and seed % 3:
        tables = with_service(tables, seed)
    return make_case(**with_borders(with_offer_curves(tables, seed) if offers else tables, seed))


def random_theta(seed):
    rng = np.random.default_rng([seed, 1])
    return 0 if rng.random() < 0.3 else {"default": rng.choice([0, 50]), "B": rng.choice([20, 300])}
