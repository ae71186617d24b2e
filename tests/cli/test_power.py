import json

import pytest
from pytest import approx
from typer.testing import CliRunner

from tanteo import InputError
from tanteo.cli import app
from tests.support.cases import write_case
from tests.support.duopoly import DUOPOLY


def printed(folder, *arguments, **tables):
    command = ["power", str(write_case(folder, **DUOPOLY | tables)), "--theta", "20", *arguments]
    return CliRunner().invoke(app, command, catch_exceptions=False).stdout


def test_only_a_change_has_a_before(tmp_path):
    plain = json.loads(printed(tmp_path, "--json"))
    merged = json.loads(printed(tmp_path, "--merge", "A+B", "--json"))
    assert (
        plain["rsi"]["A"] == approx([0.8])
        and plain.pop("solvers")
        and plain.pop("model") == "relaxed"
    )
    assert merged["before"] == plain
    assert merged["profit"] == approx({"A+B": 152_000, "fringe": 60_000})


def test_an_hourly_case_with_signs_in_its_names(tmp_path):
    tables = {
        "units": DUOPOLY["units"].replace("A2,", "A=2,").replace(",B,", ",B+,"),
        "demand": "time,demand_mw\n1,900\n2,1100",
    }
    flags = ["--levels", "1", "--merge", "B++A", "--transfer", "A=2=[C=1]"]
    shown = " ".join(printed(tmp_path, *flags, **tables).split())
    assert "if B+ and A merge, and A=2 goes to [C=1]" in shown
    assert "Mean price money/MWh 30.00 36.00" in shown


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--transfer A2", "--transfer is 'A2'; expected UNIT=FIRM"),
        ("--transfer A2=B --transfer A2=C", "unit 'A2' to both 'B' and 'C'"),
        ("--merge A --merge B", "'A' is not a merger"),
    ],
)
def test_bad_flags_are_refused(tmp_path, flags, words):
    with pytest.raises(InputError, match=words):
        printed(tmp_path, *flags.split())
