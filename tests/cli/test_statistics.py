"""What `simulate` prints of its statistics."""

import pytest
from pytest import approx

from tests.results.test_statistics import NEW_YEAR
from tests.support.cases import write_case
from tests.support.commands import tanteo, tanteo_json


@pytest.fixture
def folder(tmp_path):
    units = NEW_YEAR["units"].replace("oil", "oil/[red]diesel")
    return write_case(tmp_path, **NEW_YEAR | {"units": units})


def test_the_json_is_by_span_and_keeps_names_whole(folder):
    found = tanteo_json("simulate", folder, "--until", "2026-12-31")["statistics"]
    assert list(found) == ["all", "2026", "2026-Q4", "2026-12"]
    assert found["2026-12"]["base_price"] == {"system": approx(45.5)}
    assert found["all"]["emissions_t"] == approx(784)
    assert found["all"]["capture_price"]["oil/[red]diesel"] is None


def test_the_table_is_by_month_with_its_units(folder):
    lines = [" ".join(line.split()) for line in tanteo("simulate", folder).stdout.splitlines()]
    assert "span bus money/MWh money/MWh money/MWh h" in lines
    assert "2026-12 system 45.50 41.00 27.00 2.00" in lines
    assert "2026-12 solar 100.00 25.45 0.56" in lines
