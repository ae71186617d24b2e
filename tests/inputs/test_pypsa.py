"""A PyPSA network is a case with the optimum that PyPSA's own `optimize` finds, or is refused."""

import shutil
import sys

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pytest import approx

from tanteo import InputError, SolverSettings, commit, price, read_case
from tanteo.inputs.writing import write_case
from tanteo.study.manifest import Manifest

pytestmark = [
    pytest.mark.xdist_group("pypsa"),  # importing it takes seconds
    pytest.mark.filterwarnings("ignore::DeprecationWarning:pypsa"),
]
EXACT = SolverSettings("open", gap=1e-9)


@pytest.fixture(scope="module")
def networks():
    return pytest.importorskip("tests.support.networks")


@pytest.fixture(scope="module")
def exported(networks, tmp_path_factory):
    n = networks.triangle()
    n.add("Generator", ["H", "shut"], bus="b", p_nom=80, marginal_cost=30, active=[True, False])
    n.add("Load", "town", bus="b", p_set=np.arange(6) * 10.0 + 10)
    return networks.saved(n, tmp_path_factory.mktemp("exported"), as_csv=True)


@pytest.fixture
def folder(exported, tmp_path):
    return shutil.copytree(exported, tmp_path / "network")


def rewrite(file, old, new):
    text = file.read_text()
    assert old in text
    file.write_text(text.replace(old, new))


def test_the_optimum_is_pypsa_s_and_so_is_that_of_the_tables(networks, tmp_path, caplog):
    n = networks.random_network(seed=0)
    optimum = networks.optimum(n)  # first, so that the files hold its results too
    case = read_case(networks.saved(n, tmp_path))
    assert commit(case, solver=EXACT).cost == approx(optimum, rel=1e-7)
    write_case(case, tmp_path / "tables")
    assert "cannot hold" not in caplog.text
    read = read_case(tmp_path / "tables").data
    xr.testing.assert_allclose(read, case.data, rtol=1e-11, atol=1e-11)


def test_dispatch_flows_and_prices_are_pypsa_s(networks, tmp_path):
    n, rng = networks.triangle(), np.random.default_rng(0)
    n.snapshot_weightings = n.snapshot_weightings.mul([1, 2, 0.5, 1, 3, 1], axis=0)
    n.lines["s_nom"], n.lines["x"] = [100, 100, 45], [10, 15, 20]
    n.generators_t.marginal_cost["G"] = rng.uniform(5, 15, 6)  # so that nothing ties
    n.add("Generator", "H", bus="b", p_nom=200, marginal_cost=rng.uniform(20, 40, 6))
    n.add("Generator", "K", bus="c", p_nom=200, marginal_cost=rng.uniform(60, 90, 6))
    n.add("Load", "town", bus="c", p_set=rng.uniform(0, 120, 6))
    n.add("StorageUnit", "S", bus="c", p_nom=9, efficiency_store=0.9, efficiency_dispatch=0.8)
    optimum = networks.optimum(n)
    case = read_case(networks.saved(n, tmp_path, as_csv=True))
    found, priced = commit(case, solver=EXACT), price(case, "restricted", solver=EXACT)
    assert found.cost == approx(optimum)
    for ours, theirs in (
        (found.output_mw, n.generators_t.p.join(n.storage_units_t.p)),
        (found.flow_mw, n.lines_t.p0),
        (priced.price, n.buses_t.marginal_price),
    ):
        assert ours.values == approx(theirs[ours[ours.dims[0]].values].to_numpy().T, abs=1e-6)
    assert np.ptp(priced.price.values, axis=0).max() > 10  # a line is full


@pytest.mark.parametrize("is_cyclic", [False, True])
@pytest.mark.parametrize("last_inflow", [0, 30, 400])  # none, all of it used, and most spilt
def test_a_dam_of_pypsa_eur_has_pypsa_s_optimum(networks, is_cyclic, last_inflow, tmp_path, caplog):
    n = networks.triangle()
    n.generators_t.marginal_cost["G"] = [60, 10, 50, 20, 40, 30]
    n.add("StorageUnit", "dam", bus="c", p_nom=40, max_hours=2, p_min_pu=0, efficiency_store=0,
          efficiency_dispatch=0.9, cyclic_state_of_charge=is_cyclic,
          inflow=[0, 0, 0, 0, 0, last_inflow])  # fmt: skip
    optimum = networks.optimum(n)
    case = read_case(networks.saved(n, tmp_path))
    write_case(case, tmp_path / "tables")
    assert "cannot hold" not in caplog.text
    assert commit(read_case(tmp_path / "tables"), solver=EXACT).cost == approx(optimum)


def test_an_infinite_generator_has_pypsa_s_optimum_and_prices(networks, tmp_path, caplog):
    n = networks.triangle()
    n.generators["p_nom"] = 20.0
    n.add("Generator", "shed", bus="c", p_nom=np.inf, sign=1e-3, marginal_cost=3)
    n.add("Generator", "import", bus="c", p_nom=np.inf, p_max_pu=[0.01, 0, 0, 0, 0, 0],
          marginal_cost=5)  # fmt: skip
    n.add("StorageUnit", "S", bus="c", p_nom=500, max_hours=0.25)  # takes more than the load
    optimum = networks.optimum(n)
    case = read_case(networks.saved(n, tmp_path, as_csv=True))
    assert commit(case, solver=EXACT).cost == approx(optimum)
    prices = price(case, "restricted", solver=EXACT).price
    assert prices.values == approx(n.buses_t.marginal_price.to_numpy().T)
    assert "'shed' and 'import': p_nom is infinite" in caplog.text


def burning(networks):
    """Coal at 10 emits 1 t/MWh, gas at 30 emits 0.4, and oil at 70 is metered in kW."""
    n = networks.triangle()
    n.add("Carrier", ["coal", "gas"], co2_emissions=[0.4, 0.2], sulphur=[2.0, 0.1])
    n.generators.loc["G", ["carrier", "efficiency"]] = "coal", 0.4
    n.add("Generator", "H", bus="b", p_nom=100, marginal_cost=30, carrier="gas", efficiency=0.5)
    n.add("Generator", "K", bus="b", p_nom=1e5, sign=1e-3, marginal_cost=0.07, carrier="oil")
    n.add("StorageUnit", "S", bus="c", p_nom=5, carrier="coal", cyclic_state_of_charge=True)
    return n


@pytest.mark.parametrize(
    ("kind", "attribute", "sense", "constant", "weightings"),
    [
        ("primary_energy", "co2_emissions", "<=", 200, 1),
        ("primary_energy", "co2_emissions", "==", 500, [2, 2, 3, 3, 0, 4]),
        ("primary_energy", "sulphur", "<=", 700, 1),
        ("operational_limit", "coal", "<=", 200, 2),
        ("operational_limit", "oil", ">=", 40_000, 1),
    ],
)
def test_a_global_constraint_has_pypsa_s_optimum_and_shadow_price(
    networks, kind, attribute, sense, constant, weightings, tmp_path, caplog
):
    n = burning(networks)
    n.snapshot_weightings["generators"] = weightings
    n.add("GlobalConstraint", "cap", type=kind, carrier_attribute=attribute, sense=sense,
          constant=constant)  # fmt: skip
    optimum = networks.optimum(n)
    case = read_case(networks.saved(n, tmp_path))
    write_case(case, tmp_path / "tables")
    assert "cannot hold" not in caplog.text
    assert ("sulphur" in caplog.text) == (attribute != "sulphur")
    assert commit(read_case(tmp_path / "tables"), solver=EXACT).cost == approx(optimum)
    found = price(case, "restricted", solver=EXACT).limit_price.sel(limit="cap")
    assert found.values[-1] == approx(-n.global_constraints.mu["cap"])
    assert found.values[-1] != 0


def test_sums_of_energy_are_limits(networks, tmp_path):
    n = burning(networks)
    n.generators["e_sum_max"], n.generators["e_sum_min"] = [200, 1e6, np.inf], [0, 0, 30_000]
    case = read_case(networks.saved(n, tmp_path, as_csv=True))
    assert case.names("limit") == ["energy of G", "energy of K"]  # H cannot reach its cap
    assert commit(case, solver=EXACT).cost == approx(200 * 10 + 70 * 30 + 30 * 70)
    assert networks.optimum(n) == approx(6200)


def test_what_a_limit_cannot_count_is_refused_by_name(networks, tmp_path):
    n = burning(networks)
    n.add("Store", "heap", bus="a", e_nom=9, carrier="coal")
    n.generators_t.efficiency["H"] = np.linspace(0.4, 0.5, 6)
    n.add("GlobalConstraint", "cap", sense="<=", constant=200)
    with pytest.raises(InputError, match=r"(?s)'cap': .* Store heap.*'H': efficiency .* 'cap'"):
        read_case(networks.saved(n, tmp_path))


def test_a_bus_of_another_carrier_is_named(networks, tmp_path, caplog):
    n = networks.triangle()
    n.add("Bus", ["town", "cable"], carrier=["heat", "DC"])
    n.add("Link", ["boiler", "converter"], bus0="a", bus1=["town", "cable"], p_nom=10)
    read_case(networks.saved(n, tmp_path))
    assert "Bus 'town': the carrier is 'heat'" in caplog.text
    assert caplog.text.count("the carrier is") == 1


def test_owners_are_firms_and_what_is_ignored_is_named(networks, tmp_path, caplog):
    n = networks.triangle()
    n.add("Generator", ["H", "K"], bus="b", p_nom=9, owner="Norte", marginal_cots=5, min_up_time=2)
    case = read_case(networks.saved(n, tmp_path))
    assert case["holding_firm"].tolist() == ["G", "Norte", "Norte"]
    assert "'marginal_cots' (is it marginal_cost?)" in caplog.text
    assert "'H' and 'K': ignoring min_up_time" in caplog.text
    assert "'G': no owner" in caplog.text


def test_every_refusal_comes_at_once_and_by_name(networks, tmp_path):
    n, varying = networks.triangle(), pd.Series([1, 1, 0, 0.5, 1, 1.0])
    unit = {"bus": "a", "p_nom": 10}
    on_off, ends = unit | {"committable": True}, {"bus0": "a", "bus1": "b"}
    faults = [
        ("Generator", unit | {"p_nom_extendable": True}, "p_nom_extendable is set"),
        ("Generator", unit | {"p_min_pu": -1}, "p_min_pu or p_max_pu is below 0"),
        ("Generator", unit | {"e_sum_min": 5, "e_sum_max": 3}, "e_sum_min is above e_sum_max"),
        ("Generator", unit | {"bus": "z"}, "bus is 'z'"),
        ("Generator", on_off | {"ramp_limit_up": 0.1}, "ramp_limit_start_up (1 if blank)"),
        ("Generator", on_off | {"p_max_pu": varying.values, "shut_down_cost": 5}, "p_max_pu is 0"),
        ("StorageUnit", unit | {"standing_loss": 0.01}, "standing_loss is set"),
        ("StorageUnit", unit | {"inflow": 1}, "it has inflow and can pump"),
        ("StorageUnit", unit | {"efficiency_store": 0}, "efficiency_store is 0"),
        ("Generator", on_off | {"p_nom": np.inf}, "p_nom is infinite, so committable"),
        ("Generator", unit | {"p_nom": np.inf, "p_min_pu": 0.1}, "p_nom is infinite, so p_min_pu"),
        ("Generator", unit | {"marginal_cost": {-0.5: 0, 0: 10, 1: 40}}, "the piecewise margi"),
        ("Link", ends | {"efficiency": 0.9}, "efficiency is set"),
        ("Link", ends | {"bus2": "c"}, "bus2 is set"),
        ("Line", ends | {"x": 1, "s_nom": 9, "s_max_pu": varying.values}, "s_max_pu varies"),
        ("Transformer", ends | {"x": 1, "s_nom": 9, "phase_shift": 5}, "phase_shift"),
        ("GlobalConstraint", {"type": "mine", "sense": "<="}, "type is 'mine'"),
    ]
    for at, (kind, attributes, _) in enumerate(faults):
        n.add(kind, f"n{at}", **attributes)
    with pytest.raises(InputError) as refusal:
        read_case(networks.saved(n, tmp_path))
    for at, (kind, _, said) in enumerate(faults):
        assert f"{kind} 'n{at}': {said}" in str(refusal.value)


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (lambda n: n.set_investment_periods([2030, 2040]), "investment periods 2030 and 2040"),
        (lambda n: n.set_scenarios({"wet": 0.5, "dry": 0.5}), "scenarios wet and dry"),
    ],
)
def test_several_futures_are_refused(networks, change, said, tmp_path):
    change(n := networks.triangle())
    with pytest.raises(InputError, match=said):
        read_case(networks.saved(n, tmp_path))


@pytest.mark.parametrize(
    ("name", "old", "new", "said"),
    [
        ("loads-p_set", ",", ";", "loads-p_set.csv is not separated by commas"),
        ("loads-p_set", "0,10.0\n1,20.0", "1,20.0\n0,10.0", "not in the order of snapshots.csv"),
        ("loads-p_set", "5,60.0\n", "", "5 rows for 6 snapshots"),
        ("loads-p_set", "town", "Town", "series for Town, which is not a Load"),
        ("generators", "False", "no", "row 4: active is 'no'; expected True or False"),
        ("generators", "80.0", "80 MW", "generators.csv, row 3: p_nom is '80 MW'"),
        ("generators", "shut", "NA", "row 4: PyPSA reads the name as missing"),
        ("lines", "s_nom", "S nom", "ignores 'S nom'. Rename it s_nom"),
        ("snapshots", "objective", "Objective", "ignores the column 'Objective'"),
    ],
)
def test_a_file_that_pypsa_would_misread_is_refused(folder, name, old, new, said):
    rewrite(folder / f"{name}.csv", old, new)
    with pytest.raises(InputError, match=said):
        read_case(folder)


def test_reading_asks_nothing_of_the_internet(networks, folder, monkeypatch):
    pypsa, asked = networks.pypsa, []
    monkeypatch.setattr("urllib.request.urlopen", lambda *given: asked.append(given))
    pypsa.common._check_for_update.cache_clear()
    with pypsa.option_context("general.allow_network_requests", True):
        read_case(folder)
    assert not asked


def test_without_pypsa_the_extra_is_named(folder, monkeypatch):
    monkeypatch.setitem(sys.modules, "pypsa", None)
    with pytest.raises(InputError, match=r"pip install .*tanteo\[pypsa\]"):
        read_case(folder)


def test_a_network_is_never_written_into(folder):
    with pytest.raises(InputError, match="holds a PyPSA network"):
        write_case(read_case(folder), folder)


def test_a_study_sees_a_change_to_a_network_s_series(folder, tmp_path, monkeypatch):
    (tmp_path / "config").mkdir()
    config = "study: s\ncase: network\nscenarios: {base: {penalties: []}}"
    (tmp_path / "config/config.yaml").write_text(config)
    monkeypatch.chdir(tmp_path)
    before = Manifest([], {}).settings("results/s/case.nc")
    rewrite(folder / "loads-p_set.csv", "0,10.0", "0,15.0")
    assert Manifest([], {}).settings("results/s/case.nc") != before
