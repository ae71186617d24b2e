"""PyPSA networks for tests, and PyPSA's own optimum of each."""

import numpy as np
import pandas as pd
import pypsa

pypsa.options.general.allow_network_requests = False
pypsa.options.api.legacy_string_dtype = False
STEPS = 6


def saved(network, folder, as_csv=False):
    path = folder / ("network" if as_csv else "network.nc")
    (network.export_to_csv_folder if as_csv else network.export_to_netcdf)(path)
    return path


def optimum(network):
    options = {"mip_rel_gap": 0, "threads": 1, "output_flag": False}
    _, condition = network.optimize(solver_options=options, include_objective_constant=False)
    assert condition == "optimal"
    return network.objective


def triangle():
    """A loop of three buses with a cheap unit at one corner, and a load at another."""
    n = pypsa.Network()
    n.set_snapshots(pd.date_range("2030-01-01", periods=STEPS, freq="h"))
    n.add("Bus", list("abc"), v_nom=380)
    n.add("Line", ["ab", "bc", "ca"], bus0=list("abc"), bus1=list("bca"), x=10, s_nom=100)
    n.add("Generator", "G", bus="a", p_nom=100, marginal_cost=10)
    n.add("Load", "L", bus="c", p_set=50)
    return n


def random_network(seed):
    """With everything that is read. Dear spare units and a lossy sink keep it feasible."""
    rng, n = np.random.default_rng(seed), pypsa.Network()
    is_even = seed % 4 != 3
    n.set_snapshots(
        pd.date_range("2030-01-01", periods=STEPS, freq="h") if seed % 3 else range(STEPS)
    )
    weights = rng.choice([0.5, 1, 3], 1 if is_even else STEPS) * np.ones(STEPS)
    n.snapshot_weightings = pd.DataFrame(dict.fromkeys(n.snapshot_weightings, weights), n.snapshots)

    def series(low, high):
        return pd.Series(rng.uniform(low, high, STEPS).round(2), n.snapshots)

    buses = ["a", "b", "c", "d", "spur", "x", "y", "alone"]
    n.add(
        "Bus",
        buses,
        v_nom=[380, 380, 220, 220, 220, 400, 400, 20],
        carrier=[*["AC"] * 5, "DC", "DC", "AC"],
    )
    _add_branches(n, rng, series)
    n.add("Generator", buses, bus=buses, p_nom=9e5, sign=1e-3, marginal_cost=0.2)
    for bus in ("b", "c", "d", "spur", "y", "alone"):
        n.add("Load", bus, bus=bus, p_set=series(20, 220 if bus < "e" else 60))
    n.add("Load", "roof", bus="a", p_set=series(-10, 20), sign=1)
    n.add("Load", "shut", bus="a", p_set=900, active=False)
    for name in ("U1", "U2", "U3", "U4"):
        _add_committable(n, rng, name, is_even)
    share = series(0.7, 1.1)
    n.add("Generator", "derated", bus="c", p_nom=60, committable=True, p_max_pu=share,
          p_min_pu=share / 2, marginal_cost=series(10, 90), start_up_cost=300)  # fmt: skip
    n.add("Generator", "out", bus="d", p_nom=50, committable=True, p_max_pu=series(0, 1).round(),
          p_min_pu=0.5, marginal_cost=25, start_up_cost=500, min_down_time=2 * is_even)  # fmt: skip
    n.add("Generator", "wind", bus="a", p_nom=200, p_max_pu=series(0.1, 1), p_min_pu=series(0, 0.1))
    n.add(
        "Generator",
        "set",
        bus="b",
        p_nom=20,
        p_set=series(0, 20).mask(series(0, 1) > 0.5),
        marginal_cost=70,
    )
    n.add("Generator", "capped", bus="c", p_nom=40, e_sum_max=15 * weights.sum())
    n.add("Generator", "curve", bus="d", p_nom=70, marginal_cost={0: 0, 0.4: 20, 1: 75})
    n.add("Generator", "closed", bus="b", p_nom=500, active=False)
    if is_even:
        n.add("Generator", "slow", bus="b", p_nom=80, marginal_cost=series(-5, 90),
              ramp_limit_up=0.2, ramp_limit_down=0.3, p_init=rng.choice([np.nan, 10]),
              p_max_pu=pd.Series([0.4, 0.2, 0, 1, 1, 0.8], n.snapshots))  # fmt: skip
    n.add("StorageUnit", "b", bus="b", p_nom=30, max_hours=2, efficiency_store=0.9,
          efficiency_dispatch=0.8, p_min_pu=-0.7, marginal_cost=2, state_of_charge_initial=25,
          cyclic_state_of_charge=seed % 2 == 0,
          state_of_charge_set=pd.Series([np.nan] * 4 + [15, np.nan], n.snapshots))  # fmt: skip
    n.add("StorageUnit", "lake", bus="d", p_nom=40, max_hours=1.5, p_min_pu=0, inflow=series(0, 50),
          efficiency_dispatch=0.9, state_of_charge_initial=10, p_max_pu=series(0.5, 1))  # fmt: skip
    n.add("Store", "tank", bus="spur", e_nom=40, e_initial=12, e_cyclic=seed % 3 == 0,
          e_min_pu=series(0, 0.2), e_max_pu=series(0.6, 1))  # fmt: skip
    return n


def _add_branches(n, rng, series):
    size, x = rng.integers(40, 140, 4), rng.integers(5, 40, 3)
    n.add("Line", "1", bus0="a", bus1="b", x=x[0], r=3, s_nom=size[0], s_max_pu=0.8)
    n.add("Line", "2", bus0="c", bus1="d", type="Al/St 240/40 2-bundle 220.0", length=x[1],
          num_parallel=2, s_nom=size[1], v_ang_max=rng.choice([np.inf, 0.1]))  # fmt: skip
    n.add("Line", "cut", bus0="a", bus1="b", x=1, s_nom=900, active=False)
    n.add("Transformer", "1", bus0="b", bus1="c", x=0.02, s_nom=size[2], tap_ratio=1.1)
    n.add("Transformer", "2", bus0="a", bus1="d", x=x[2] / 1000, s_nom=size[3])
    n.add("Line", "spur", bus0="d", bus1="spur", s_nom=50, s_max_pu=series(0.2, 1))
    n.add("Line", ["dc1", "dc2"], bus0="x", bus1="y", r=[1, 3], x=[3, 1], s_nom=20)
    n.add("Link", "in", bus0="a", bus1="x", p_nom=np.inf)
    n.add("Link", "tie", bus0="c", bus1="a", p_nom=40, p_min_pu=series(-1, 0), p_max_pu=0.5)


def _add_committable(n, rng, name, is_even):
    least = rng.choice([0.2, 0.4])
    own = {
        "marginal_cost": rng.integers(10, 120),
        "start_up_cost": rng.choice([0, 400, 3000]),
        "shut_down_cost": rng.choice([0, 200]),
        "stand_by_cost": rng.choice([0, 600, 3000]),
        "ramp_limit_start_up": least + rng.choice([0, 0.1]),
        "ramp_limit_shut_down": least + rng.choice([0, 0.1]),
    }
    own |= [
        {},
        {"up_time_before": 0},
        {"down_time_before": 1},
        {"up_time_before": 2, "p_init": 30},
    ][rng.integers(4)]
    if is_even:
        own |= dict(zip(("min_up_time", "min_down_time"), rng.integers(0, 5, 2), strict=True))
        ramps = rng.choice([np.nan, 0.15, 0.4], 2)
        own |= dict(zip(("ramp_limit_up", "ramp_limit_down"), ramps, strict=True))
    bus = rng.choice(list("bcd"))
    n.add("Generator", name, bus=bus, p_nom=70, committable=True, p_min_pu=least, **own)
