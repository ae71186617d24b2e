import pytest
from pytest import approx

from tanteo import InputError
from tanteo.cli.options import firm_values
from tests.support.cases import TWO_FIRMS, TWO_UNITS, write_case
from tests.support.commands import tanteo, tanteo_json


def test_check_sums_up_the_case(tmp_path):
    summary = tanteo_json("check", write_case(tmp_path, **TWO_FIRMS))
    assert (summary["units"], summary["firms"], summary["steps"]) == (5, 2, 8)
    assert summary["capacity_mw"]["B"] == {"gas": 500, "hydro": 150}
    assert "peak of 1,230 MW" in tanteo("check", tmp_path).stdout


@pytest.mark.parametrize("solver", ["open", "gurobi"])
def test_standard_output_is_one_json_object(tmp_path, solver):
    case = write_case(tmp_path, **TWO_UNITS)
    found = tanteo_json("equilibrium", case, "--theta", "0", "--penalty", "1.0", "--solver", solver)
    assert found["relaxed"]["price"] == {"system": [approx(25)]}
    assert found["auxiliary"]["1"]["additional_revenue"] == approx(900)
    assert ("gurobi" in found["solvers"]) == (solver == "gurobi")


def test_a_name_is_text_on_the_terminal(tmp_path):
    case = write_case(tmp_path, **TWO_UNITS | {"demand": "time,demand_mw\n[/bold]:smile:,1010"})
    assert "[/bold]:smile:" in tanteo("equilibrium", case).stdout


def test_a_refusal_is_a_plain_message(tmp_path):
    done = tanteo(
        "equilibrium", write_case(tmp_path, **TWO_UNITS), "--theta", "G3=1", succeeds=False
    )
    assert done.stdout == "" and done.stderr.startswith("error: theta: there is no firm 'G3'")
    assert "does not exist" in tanteo("check", tmp_path / "absent", succeeds=False).stderr


def test_conjectures_by_firm():
    assert firm_values("Norte, S.A.=2, Sur=1e-1", "--theta") == {"Norte, S.A.": 2, "Sur": 0.1}
    for wrong in ("A", "A=", "A=1,B", "A=1,A=2", "1,5", "A=1,5"):
        with pytest.raises(InputError, match="--theta is"):
            firm_values(wrong, "--theta")
