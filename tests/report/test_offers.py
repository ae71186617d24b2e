"""Offer curves in the report."""

from types import SimpleNamespace

import numpy as np
import pytest
import xarray as xr
from pytest import approx

from tanteo.report.sections.offers import offer_curves
from tanteo.report.sections.record import curve_in_words
from tests.support.cases import make_case


@pytest.mark.parametrize(
    ("widths", "banded"),
    [([0.1] * 3, [0, 50, 100]), ([0.1, 0.1, np.inf], [0, 50]), ([np.inf] * 3, [])],
)
def test_an_endless_interval_has_no_band(widths, banded):
    case = make_case(
        units="unit,technology,capacity_mw,variable_cost\nG,gas,100,50",
        demand="time,demand_mw\n1,50",
        offers="technology,share,markup\ngas,0,0\ngas,0.5,0.5\ngas,1,1",
    )
    markups = np.array([0, 0.5, 1])
    fit = xr.Dataset(
        {"low": ("parameter", markups - widths), "high": ("parameter", markups + widths)},
        {"parameter": [f"offers gas {share:g}" for share in markups]},
    )
    context = SimpleNamespace(per_mwh="EUR/MWh", markers={"gas": {"color": "red"}})
    figure, _ = offer_curves(context, SimpleNamespace(case=case, calibration=fit))
    bands = [trace for trace in figure.plot["data"] if "fill" in trace]
    assert [x for band in bands for x in band["x"]] == approx(banded + banded[::-1])
    assert ("Points of gas whose interval is endless" in figure.caption) == (len(banded) < 3)


def test_a_curve_is_written_in_plain_figures():
    curve = {0: -7.42e-05, 0.125: 0.30612, 0.7: 1.0}
    assert curve_in_words(curve) == "0 at 0%, 0.306 at 12.5%, 1 at 70%"
