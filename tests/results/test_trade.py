"""Borders and dates of service in the statistics. The answers are in `support/trading.py`."""

import numpy as np
from pytest import approx

import tanteo
from tests.support.cases import make_case
from tests.support.trading import NORTH, by_hour


def statistics(**tables):
    case = make_case(**tables)
    return tanteo.statistics(case, tanteo.dispatch(case))


def test_trade_by_span():
    table = statistics(**NORTH).loc[["2027-03", "2027-04"]]
    assert table["import_mwh/North"].tolist() == approx([500, 450])
    assert table["export_mwh/North"].tolist() == approx([400, 0])
    assert table["congestion_rent/North"].tolist() == approx([46800, 0], abs=0.01)
    assert table["hours_at_limit/North"].tolist() == [2, 0]
    assert table["marginal_hours/North"].tolist() == [0, 1.5]
    named = {name.partition("/")[0] for name in table.filter(like="North")}
    assert not named & {"capture_price", "capture_rate", "clean_spread", "curtailed_mwh", "margin"}


def test_a_border_is_marginal_while_it_exports_or_stands_idle():
    # Gas is full at any price above 50, so the border takes what is left and sets the price.
    tables = {
        "demand": by_hour("demand_mw", 1500, 1600, 1200, 1000),
        "border_prices": "border,price\nNorth,100",
    }
    found = statistics(**NORTH | tables)
    assert found.loc[["2027-03", "2027-04"], "marginal_hours/North"].tolist() == [2, 0]


def test_a_clean_spread_weighs_only_what_is_in_service():
    table = statistics(
        units="""unit,technology,capacity_mw,variable_cost,in_service_from,forced_outage_rate
Old,gas,100,40,,0.5
New,gas,300,20,2027-04-01,
Late,coal,10,30,2027-04-01,
Peak,oil,1000,90,,""",
        demand=by_hour("demand_mw", *[500] * 4),
    ).loc[["2027-03", "2027-04", "all"]]
    assert table["clean_spread/gas"].tolist() == approx([50, 90 - 25, 90 - 28])
    assert table["clean_spread/coal"].tolist() == approx([np.nan, 60, 60], nan_ok=True)
    assert table.filter(like="curtailed").empty, "dates of service do not make a source variable"
