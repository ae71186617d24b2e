import json

import pandas as pd
import pytest
from pytest import approx
from typer.testing import CliRunner

from tanteo import InputError, read_case
from tanteo.cli import app
from tanteo.study.manifest import Manifest
from tests.support.cases import write_case


def printed(*arguments):
    done = CliRunner().invoke(app, [*map(str, arguments), "--json"], catch_exceptions=False)
    return json.loads(done.stdout)


def hourly(folder, hours):
    """From a Thursday. Demand is 50 MW by night and 150 by day, and wind gives 10."""
    time = pd.date_range("2018-02-01", periods=hours, freq="h")
    return write_case(
        folder,
        units="unit,technology,capacity_mw,variable_cost,availability\n"
        "C,coal,100,20,1\nG,gas,100,50,1\nW,wind,40,0,0.25",
        demand=pd.DataFrame({"time": time, "demand_mw": 50 + 100 * (time.hour >= 12)}),
    )


def test_reduce_writes_an_ordinary_case(tmp_path):
    case, output = hourly(tmp_path / "hours", 96), tmp_path / "levels"
    assert printed("reduce", case, "--levels", 2, "--output", output) == {
        "levels": 4,
        "hours": 96,
        "energy_mwh": 9600,
        "available_mwh": {"coal": 9600, "gas": 9600, "wind": 960},
    }
    assert read_case(output)["demand_mw"].tolist() == [[150, 50, 150, 50]]
    days = "any=mon,tue,wed,thu,fri,sat,sun"
    assert (
        printed("reduce", case, "--day-type", days, "--level", "a=1/4", "--level", "b=75%")[
            "levels"
        ]
        == 2
    )
    with pytest.raises(InputError, match="would be overwritten"):
        printed("reduce", case, "--levels", 3, "--output", output)
    with pytest.raises(InputError, match="not both"):
        printed("reduce", case, "--levels", 3, "--level", "a=1")


def test_the_solving_commands_take_levels(tmp_path, caplog):
    case = hourly(tmp_path, 1008)
    cost = 504 * (40 * 20 + 100 * 20 + 40 * 50)
    relaxed = printed("equilibrium", case, "--levels", 2)["relaxed"]
    assert (relaxed["cost"], relaxed["price"]["system"]) == (approx(cost), approx([50, 20] * 4))
    assert printed("price", case, "--levels", 2, "--rule", "restricted")["cost"] == approx(cost)
    assert printed("exchange", case, "--levels", 2)["central_cost"] == approx(cost)
    assert "--levels" not in caplog.text


def test_a_long_chronology_is_warned_of_before_it_is_solved(tmp_path, caplog):
    with pytest.raises(InputError, match="no firm 'X'"):
        printed("equilibrium", case := hourly(tmp_path / "case", 1008), "--theta", "X=1")
    assert "1,008 steps with 3 units" in caplog.text and "--levels 6" in caplog.text
    (tmp_path / "c.yaml").write_text(f"study: s\ncase: {case}\nscenarios: {{a: }}")
    for overrides, warnings in (({}, 1), ({"levels": 2}, 0)):
        caplog.clear()
        Manifest([tmp_path / "c.yaml"], overrides).check()
        assert caplog.text.count("`levels: 6` in a study") == warnings
