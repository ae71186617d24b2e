"""Files of an earlier format open as those of the present one."""

import json
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from pytest import approx

import tanteo
from tanteo.results.netcdf import read_dataset, write_dataset
from tanteo.results.study import read_study
from tanteo.results.variables import GROUPS, Added, Variable
from tanteo.study.config.schema import Config
from tanteo.study.config.sweeps import expand
from tanteo.system.schema import VARIABLES

RESULTS = Path(__file__).parent / "v1/study/results"


def test_a_stored_result_gains_what_a_new_one_has():
    scenario = next(iter(read_study(RESULTS / "day")))
    new = tanteo.solve_equilibrium(scenario.case, scenario.settings["theta"])
    for name in ("relaxed", "discrete"):
        old, now = scenario[name], getattr(new, name)
        assert {n: old[n].dims for n in old} == {n: now[n].dims for n in now}
        assert old.level_mwh.isnull().all() and old.emissions_t == 0
    assert scenario["relaxed"].step_water_value.values == approx(new.relaxed.step_water_value)


def test_each_step_takes_its_period_s_water_value():
    relaxed = next(iter(read_study(RESULTS / "year")))["relaxed"]
    assert relaxed.water_value.any()
    by_step = relaxed.water_value.sel(period=relaxed.step_period)
    np.testing.assert_array_equal(relaxed.step_water_value, by_step)


@pytest.mark.parametrize("name", ["day", "year"])
@pytest.mark.parametrize("release", ["v1", "v2"])
def test_a_stored_study_gains_the_later_keys_and_variables(release, name):
    folder = Path(__file__).parent / release / "study/results" / name
    study, stored = read_study(folder), json.loads((folder / "study.json").read_text())
    for settings in stored["config"]["scenarios"].values():
        if settings.get("fit"):
            del settings["theta"]  # its default is stored, but cannot be given beside a fit
    config = Config(**stored["config"])
    assert study.config == config.model_dump(mode="json")
    for scenario, settings in expand(config).items():
        fitted = ("theta", "add_cost") if settings["fit"] else ()
        assert all(
            study.scenarios[scenario][k] == v for k, v in settings.items() if k not in fitted
        )
    assert set(VARIABLES) <= set(tanteo.open_study(folder)["case"].variables)


@pytest.mark.parametrize("load", [xr.load_dataset, read_dataset])
def test_a_stored_commitment_is_priced_as_it_was(load):
    case, folder = tanteo.read_case(RESULTS / "day/case.nc"), RESULTS / "day/base"
    priced = tanteo.price(case, "restricted", commitment=load(folder / "commitment.nc"))
    stored = xr.load_dataset(folder / "pricing-restricted.nc")
    assert priced.uplift.values == approx(stored.uplift.values, abs=1e-4)


def test_the_present_version_is_written_and_read_as_it_is(tmp_path):
    migrated = read_dataset(RESULTS / "day/base/relaxed.nc").assign(emissions_t=7.0)
    write_dataset(migrated, tmp_path / "relaxed.nc")
    again = read_dataset(tmp_path / "relaxed.nc")
    assert (again.format_version, again.emissions_t) == (3, 7)


def test_a_declaration_is_all_that_a_later_variable_needs(monkeypatch):
    later = Variable(("limit", "step"), "t", "Invented", Added(3, "markup", 0.0))
    monkeypatch.setitem(GROUPS, "Later", {"invented": later})
    folder = Path(__file__).parent / "v2/study/results/day/base"
    assert read_dataset(folder / "relaxed.nc")["invented"].sizes == {"limit": 0, "step": 4}
    assert "invented" not in read_dataset(folder / "commitment.nc")
