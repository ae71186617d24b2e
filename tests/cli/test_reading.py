"""What the commands that read tables say of their options and their findings."""

import pytest

from tanteo.cli.options import firm_values
from tests.support.cases import write_case
from tests.support.commands import tanteo


def test_a_list_of_firms_may_be_longer_than_a_file_name():
    values = {f"Firm {n}": 1.5 for n in range(100)}
    assert firm_values(",".join(f"{firm}=1.5" for firm in values), "--theta") == values


@pytest.mark.parametrize(("output", "message"), [(".", "is a folder"), ("o.xlsx", "Give o.csv")])
def test_levels_writes_only_a_text_file(output, message, tmp_path):
    write_case(tmp_path, load="time,demand\n2024-01-15 00:00,5\n2024-01-15 01:00,5")
    done = tanteo("levels", "load.csv", "--output", output, cwd=tmp_path, succeeds=False)
    assert message in done.stderr and not (tmp_path / "o.xlsx").exists()


def test_a_case_that_is_short_of_capacity_is_not_called_sound(tmp_path):
    write_case(tmp_path, units="unit,capacity_mw\nA,4", demand="time,demand_mw\n1,5")
    said = tanteo("check", ".", cwd=tmp_path).stdout
    assert "needs voll" in said and "sound" not in said
