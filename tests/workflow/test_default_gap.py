"""With no gap given, the commitments of a large chronology take a loose one, and say so."""

import json

import pandas as pd
import pytest

from tanteo.study.manifest import Manifest
from tests.support.cases import write_case
from tests.support.commands import tanteo

CONFIG = "study: s\ncase: case\nscenarios: {base: {}}\npricing: {rules: [convex-hull]}\n"
SAID = "No gap was given"


def tables(hours):
    """Eleven units with states, so 100 hours are large and 90 are not."""
    units = {"unit": list("ABCDEFGHIJK"), "firm": "F", "capacity_mw": 100, "min_mw": 10}
    return {
        "units": pd.DataFrame(units | {"variable_cost": range(10, 21)}),
        "demand": pd.DataFrame({"time": range(1, hours + 1), "demand_mw": 250}),
    }


@pytest.mark.parametrize(("flags", "times"), [([], 1), (["--gap", 1e-6], 0)])
def test_a_command_says_so_unless_it_is_given_a_gap(tmp_path, flags, times):
    done = tanteo("price", write_case(tmp_path, **tables(100)), "--rule=restricted", *flags)
    assert done.stderr.count(SAID) == times


@pytest.mark.parametrize(
    ("hours", "given", "gap"), [(100, {}, 0.01), (90, {}, 1e-6), (100, {"gap": 1e-6}, 1e-6)]
)
def test_a_study_loosens_only_its_commitments_and_states_it(tmp_path, caplog, hours, given, gap):
    (config := tmp_path / "s.yaml").write_text(CONFIG)
    write_case(tmp_path / "case", **tables(hours))
    (manifest := Manifest([config], {"solver": given})).check()
    assert caplog.text.count(SAID) == (gap == 0.01)
    assert manifest.stated_config["solver"]["gap"] == gap
    for job, asked in {"discrete": gap, "commitment": gap, "pricing-convex-hull": 1e-6}.items():
        assert json.loads(manifest.settings(f"results/s/base/{job}.nc"))["solver"]["gap"] == asked
