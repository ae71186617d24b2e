import pytest

from tanteo.report.parts import money


@pytest.mark.parametrize(
    "value, words",
    [
        (12.345, "12.3"),
        (43_750, "43,750"),
        (682_149, "682,000"),
        (999_700, "1.00 million"),
        (-1_254_000, "-1.25 million"),
        (999.8e6, "1.00 billion"),
    ],
)
def test_money_reads_as_people_write_it(value, words):
    assert money(value, "EUR") == f"{words} EUR"
