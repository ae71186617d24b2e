"""The pglib-uc reader, against the library's own formulation written out a second time."""

import json

import gurobipy
import numpy as np
import pytest
from pytest import approx

from tanteo import InputError, SolverSettings, commit, price, read_case

HOURS = 6


def random_instance(seed):
    rng = np.random.default_rng(seed)
    thermal = {}
    for name in "ABCD":
        least, most, is_on = int(rng.choice([10, 30])), 80, int(rng.random() < 0.5)
        points = np.linspace(least, most, rng.integers(2, 5))
        down = int(rng.integers(1, 3))
        thermal[name] = {
            "must_run": int(is_on and rng.random() < 0.2),
            "power_output_minimum": least,
            "power_output_maximum": most,
            **{f"ramp_{way}_limit": int(rng.choice([15, 30, 99])) for way in ("up", "down")},
            **{
                f"ramp_{way}_limit": least + int(rng.choice([0, 25, 99]))
                for way in ("startup", "shutdown")
            },
            "time_up_minimum": int(rng.integers(1, 4)),
            "time_down_minimum": down,
            "power_output_t0": is_on * (least + 5),
            "unit_on_t0": is_on,
            "time_up_t0": is_on * int(rng.integers(1, 3)),
            "time_down_t0": (1 - is_on) * int(rng.integers(1, 4)),
            "startup": [{"lag": down, "cost": 100}, {"lag": down + 1, "cost": 400}],
            "piecewise_production": [
                {"mw": mw, "cost": cost}
                for mw, cost in zip(
                    points, np.cumsum(rng.uniform(200, 600, points.size)), strict=True
                )
            ],
        }
    thermal["spare"] = thermal["A"] | {
        **dict.fromkeys(("ramp_up_limit", "ramp_down_limit", "power_output_maximum"), 500),
        **{"power_output_minimum": 0, "power_output_t0": 0, "unit_on_t0": 1, "must_run": 1},
        "piecewise_production": [{"mw": 0, "cost": 0}, {"mw": 500, "cost": 25_000}],
        **{"time_up_t0": 9, "ramp_up_limit": 150},
    }
    ceiling = rng.integers(0, 40, HOURS)
    wind = {
        "power_output_minimum": (ceiling // 4).tolist(),
        "power_output_maximum": ceiling.tolist(),
    }
    return {
        "time_periods": HOURS,
        "demand": [150, *rng.integers(130, 240, HOURS - 1).tolist()],
        "reserves": [0, *rng.integers(60, 150, HOURS - 1).tolist()],
        "thermal_generators": thermal,
        "renewable_generators": {"wind": wind},
    }


def the_librarys_optimum(data):
    model = gurobipy.Model(env=gurobipy.Env(params={"OutputFlag": 0, "MIPGap": 1e-9}))
    wind = data["renewable_generators"]["wind"]
    supply = [model.addVar(*ends) for ends in zip(*wind.values(), strict=True)]
    held = [0] * HOURS
    for g in data["thermal_generators"].values():
        least, most, was_on = g["power_output_minimum"], g["power_output_maximum"], g["unit_on_t0"]
        first, (hot, cold) = g["piecewise_production"][0], g["startup"]
        u = model.addVars(HOURS, vtype="B", obj=first["cost"], lb=g["must_run"])
        v = model.addVars(HOURS, vtype="B", obj=cold["cost"])
        is_hot = model.addVars(HOURS, vtype="B", obj=hot["cost"] - cold["cost"])
        w, p, r = model.addVars(HOURS, vtype="B"), model.addVars(HOURS), model.addVars(HOURS)
        lost_up, lost_down = (
            max(most - g[f"ramp_{way}_limit"], 0) for way in ("startup", "shutdown")
        )
        above = was_on * (g["power_output_t0"] - least)
        model.addConstr(above <= (most - least) * was_on - lost_down * w[0])
        for t in range(HOURS):
            if t < (
                g["time_up_minimum"] - g["time_up_t0"]
                if was_on
                else g["time_down_minimum"] - g["time_down_t0"]
            ):
                model.addConstr(u[t] == was_on)
            model.addConstr(u[t] - (u[t - 1] if t else was_on) == v[t] - w[t])
            model.addConstr(sum(v[i] for i in range(t + 1)[-g["time_up_minimum"] :]) <= u[t])
            model.addConstr(sum(w[i] for i in range(t + 1)[-g["time_down_minimum"] :]) <= 1 - u[t])
            model.addConstr(is_hot[t] <= v[t])
            if t + 1 >= cold["lag"]:
                model.addConstr(is_hot[t] <= sum(w[t - i] for i in range(hot["lag"], cold["lag"])))
            elif t >= cold["lag"] - g["time_down_t0"]:
                model.addConstr(is_hot[t] == 0)
            model.addConstr(p[t] + r[t] <= (most - least) * u[t] - lost_up * v[t])
            model.addConstr(p[t] + r[t] <= (most - least) * u[t] - lost_down * w.get(t + 1, 0))
            model.addConstr(p[t] + r[t] - (p[t - 1] if t else above) <= g["ramp_up_limit"])
            model.addConstr((p[t - 1] if t else above) - p[t] <= g["ramp_down_limit"])
            mix = {
                model.addVar(obj=at["cost"] - first["cost"]): at["mw"] - least
                for at in g["piecewise_production"]
            }
            model.addConstr(sum(mix) == u[t])
            model.addConstr(sum(share * mw for share, mw in mix.items()) == p[t])
            supply[t], held[t] = supply[t] + p[t] + least * u[t], held[t] + r[t]
    for t in range(HOURS):
        model.addConstr(supply[t] == data["demand"][t])
        model.addConstr(held[t] >= data["reserves"][t])
    model.optimize()
    return model.ObjVal


def saved(tmp_path, data):
    (tmp_path / "day.json").write_text(data if isinstance(data, str) else json.dumps(data))
    return tmp_path / "day.json"


@pytest.mark.parametrize("seed", range(20))
def test_the_least_cost_is_the_librarys(seed, tmp_path):
    data = random_instance(seed)
    case = read_case(saved(tmp_path, data))
    schedule = commit(case, solver=SolverSettings("open", gap=1e-9))
    assert schedule.cost == approx(the_librarys_optimum(data), rel=1e-7)
    assert price(case, "convex-hull", commitment=schedule).objective <= schedule.cost * (1 + 1e-9)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda d: d.pop("demand"), "day.json: demand is missing"),
        (lambda d: d["demand"].pop(), "demand has 5 values"),
        (lambda d: d["reserves"].__setitem__(2, None), "reserves is null in hour 3"),
        (lambda d: d["thermal_generators"]["B"].pop("startup"), "unit B: startup is missing"),
        (
            lambda d: d["thermal_generators"]["B"].update(ramp_up_limit="x"),
            'B: ramp_up_limit is "x"',
        ),
        (
            lambda d: d["thermal_generators"]["B"].update(power_output_maximum=70),
            "piecewise_production",
        ),
        (
            lambda d: d["thermal_generators"]["spare"].update(power_output_t0=501),
            "power_output_t0 is 501",
        ),
        (lambda d: d["thermal_generators"].update(B=[]), "unit B: expected keys"),
        (lambda d: d["renewable_generators"]["wind"].update(power_output_minimum=[99] * 6), "wind"),
    ],
)
def test_a_damaged_file_is_refused_by_name(tmp_path, change, message):
    change(data := random_instance(0))
    with pytest.raises(InputError, match=message):
        read_case(saved(tmp_path, data))


def test_a_file_cut_short_is_refused(tmp_path):
    with pytest.raises(InputError, match="day.json, line 1: the JSON is damaged"):
        read_case(saved(tmp_path, json.dumps(random_instance(0))[:500]))
