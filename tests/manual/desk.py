"""A reader's folder, with a small invented file under each name that the manual uses."""

import json
import shutil
import zipfile

import numpy as np
import pandas as pd

from tanteo.study.template import write_study_folder
from tests.inputs.test_pglib import random_instance
from tests.support import networks
from tests.support.cases import REPOSITORY, write_case
from tests.support.duopoly import DUOPOLY
from tests.support.manual import write_the_manuals_system

UNITS = """unit,firm,technology,capacity_mw,min_mw,variable_cost,startup_cost,fuel,efficiency
N,{0},nuclear,200,0,5,0,,
A1,{0},coal,300,100,3,900,coal,0.4
A2,{0},gas,200,0,2,0,gas,0.5
B1,{1},gas,900,0,4,0,gas,0.45"""
FUELS = "fuel,price\ncoal,12\ngas,24"


def _year(firms):
    keys = [(month, "all", level) for month in (1, 3, 9) for level in ("peak", "base")]
    demand = pd.DataFrame(keys, columns=["period", "subperiod", "level"])
    return {
        "units": UNITS.format(*firms),
        "fuel_prices": FUELS,
        "demand": demand.assign(hours=300, demand_mw=[900, 450, 800, 380, 850, 420]),
        "hydro": f"unit,firm,capacity_mw,storage_mwh\nDam,{firms[1]},100,50000",
        "inflows": "unit,energy_mwh\nDam,20000",
    }


def _hours(year):
    time = pd.date_range(f"{year}-01-30", periods=96, freq="h")
    demand = 650 - 250 * np.cos(time.hour / 24 * 2 * np.pi)
    table = pd.DataFrame({"time": time, "demand_mw": demand})
    return {
        "units": UNITS.format("A", "B"),
        "fuel_prices": FUELS,
        "demand": table,
        "observed_prices": table[["time"]].assign(price=20 + demand / 20),
    }


def _downloads(folder):
    hours = _hours(2018)["demand"]
    stamps = hours["time"].dt.strftime("%Y-%m-%dT%H:%M:%S+01:00")
    series = [(10027, "Demanda real", 9), (600, "España", 0.1), (601, "Portugal", 0.1)]
    pd.concat(
        pd.DataFrame(
            {"id": at, "name": name, "value": hours["demand_mw"] * size, "datetime": stamps}
        )
        for at, name, size in series
    ).to_csv(folder / "esios.csv", sep=";", index=False)
    hours.set_axis(["Time (UTC)", "Actual Total Load [MW]"], axis=1).to_csv(
        folder / "entsoe.csv", index=False
    )
    hours.set_axis(["Time", "COAST"], axis=1).assign(ERCOT=40_000).to_csv(
        folder / "ercot.csv", index=False
    )
    with zipfile.ZipFile(folder / "marginalpdbc_2018.zip", "w") as archive:
        rows = (f"2018;01;30;{hour};50.1;49.9;" for hour in range(1, 25))
        archive.writestr("marginalpdbc_20180130.1", "\n".join(["MARGINALPDBC;", *rows, "*"]))


def lay_out_desk(folder):
    write_study_folder(folder, "spain")
    shutil.copytree(REPOSITORY / "config/examples", folder / "config/examples")
    shutil.rmtree(folder / "config/cases/spain")
    write_case(folder / "config/cases/spain", **_year("12"))
    write_case(folder / "cases/default", **_year("AB"))
    write_case(folder / "duopoly", **DUOPOLY)
    for name in ("2016", "2017", "2018", "hourly"):
        write_case(folder / "cases" / name, **_hours(name.replace("hourly", "2018")))
    _downloads(folder)
    write_the_manuals_system(folder)
    (folder / "day.json").write_text(json.dumps(random_instance(1)))
    networks.triangle().export_to_netcdf(folder / "network.nc")
    day = folder / "config/examples/real-time"
    with pd.ExcelWriter(folder / "day.xlsx") as book:
        for name in ("units", "demand"):
            pd.read_csv(day / f"{name}.csv").to_excel(book, sheet_name=name, index=False)
    actual = "time,demand_mw\n1,80\n2,{}"
    prices = "probability,first,second\n0.5,60,40\n0.5,55,70"
    write_case(folder, monday=actual.format(90), tuesday=actual.format(30), prices=prices)
    return folder
