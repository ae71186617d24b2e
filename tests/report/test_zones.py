import numpy as np
import pandas as pd
from pytest import approx

from tanteo.report import zones


def test_a_zone_is_weighted_by_its_demand_or_else_by_time():
    price, demand = np.array([[10, 40], [10, 40]]), np.array([[100, 300], [0, 0]])
    assert zones.zone_means(price, demand, np.array([3, 1])) == approx([25, 17.5])


def test_the_extremes_stand_for_many_zones():
    prices = pd.Series([30, 10, 70, 20, 40, 50, 60], list("abcdefg"))
    assert zones.in_words(prices, "EUR") == "from 10.00 EUR in b to 70.00 in c, over 7 zones"
    columns = zones.price_columns(prices.add_prefix("mean_price/").to_frame().T, "Price{}")
    assert {heading: values.item() for heading, values in columns.items()} == {
        "Price, cheapest zone": 10,
        "Price, dearest zone": 70,
    }
