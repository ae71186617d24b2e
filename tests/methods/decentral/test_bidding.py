"""The best bids, against the paper, a listing of every sequence, and a MIP."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from tanteo import InputError, bid
from tests.support.cases import REPOSITORY, write_case
from tests.support.commands import tanteo_json

UNIT = {"variable_cost": 50, "fixed_cost": 10, "capacity_mw": 1}


@pytest.fixture
def file(tmp_path):
    return lambda table: write_case(tmp_path, paths=table) / "paths.csv"


def as_table(weights, prices):
    hours = {hour + 1: column for hour, column in enumerate(np.transpose(prices))}
    return pd.DataFrame({"probability": weights, **hours})


def test_the_second_counterexample_of_gatterbauer_and_ilic(file):
    chances = [0.1888, 0.1624, 0.2978, 0.1624, 0.1888]
    prices = list(product(range(56, 65, 2), range(46, 55, 2)))
    result = bid(file(as_table(np.outer(chances, chances).ravel(), prices)), **UNIT)
    assert result.ties.values.tolist() == [[58, 52], [60, 54]][: result.sizes["tie"]]
    assert result.expected_profit == approx(1.1720, abs=1e-4)
    assert result.expected_profit_at_cost == approx(1.0798, abs=1e-4)
    assert result.loss_from_ignoring_correlation == approx(0, abs=1e-12)


def test_with_the_papers_correlation_the_bids_change():
    path = REPOSITORY / "config/examples/gatterbauer-ilic/bidding/prices.csv"
    found = tanteo_json("bid", path, "--variable-cost=50", "--fixed-cost=10", "--capacity=1")
    assert (found["bids"], found["bid_markup"]) == ([60, 52], [10, 2])
    # The paper has 1.7650 − 1.6838, from probabilities that it prints to two digits.
    assert found["loss_from_ignoring_correlation"] == approx(0.08, abs=0.015)


def test_an_hour_with_no_bid_is_null(file):
    arguments = "bid", file("probability,1,2\n1,70,30"), "--variable-cost=50", "--fixed-cost=10"
    found = tanteo_json(*arguments, "--capacity=2")
    assert (found["bids"], found["ties"], found["expected_profit"]) == (
        [70, None],
        [[70, None]],
        30,
    )
    assert tanteo_json(*arguments, "--capacity=2", "--evaluate=none,0")["expected_profit"] == -50


def profit(weights, prices, bids):
    total = 0
    for weight, path in zip(weights, prices, strict=True):
        runs = "".join("1" if price >= bid else " " for price, bid in zip(path, bids, strict=True))
        margin = sum(price - 50 for price, run in zip(path, runs, strict=True) if run == "1")
        total += weight * (margin - 10 * len(runs.split()))
    return total / sum(weights)


@pytest.mark.parametrize("seed", range(30))
def test_the_bids_match_a_listing_of_all_sequences(seed, file):
    rng = np.random.default_rng(seed)
    weights, prices = rng.integers(1, 4, 5), rng.choice([40, 45, 50, 55, 60], (5, 1 + seed % 4))
    result = bid(file(as_table(weights, prices)), **UNIT)
    choices = [[*sorted(set(hour)), np.inf] for hour in prices.T]
    listed = {bids: profit(weights, prices, bids) for bids in product(*choices)}
    best = max(listed.values())
    assert result.expected_profit == approx(best)
    ties = [list(bids) for bids, earned in listed.items() if earned > best - 1e-9]
    assert result.ties.fillna(np.inf).values.tolist() == ties[:10]
    # The same prices in every combination are what a bidder who ignores correlation believes in.
    believed = (
        np.array(list(product(*prices.T))),
        np.prod(list(product(*[weights] * len(prices.T))), 1),
    )
    naive = bid(file(as_table(believed[1], believed[0])), **UNIT).bids.values
    assert result.bids_if_independent.values == approx(naive, nan_ok=True)
    assert result.loss_from_ignoring_correlation == approx(best - profit(weights, prices, naive))


def test_a_day_of_a_hundred_paths_matches_a_mip(file):
    rng = np.random.default_rng(0)
    weights, prices = (
        rng.uniform(0, 1, 100),
        (50 + rng.normal(0, 2, (100, 24)).cumsum(axis=1)).round(3),
    )
    weights /= weights.sum()
    # `run` and `start` by path and hour. A path runs whenever one with a lower price does.
    at, pick = np.arange(2400).reshape(100, 24), sparse.eye_array(4800, format="csr")
    order = np.take_along_axis(at, np.argsort(prices, axis=0), axis=0)
    is_tied = np.diff(np.sort(prices, axis=0), axis=0).ravel() == 0
    rises = pick[order[1:].ravel()] - pick[order[:-1].ravel()]
    earlier = sparse.diags_array((at % 24 > 0).ravel() * 1.0) @ pick[(at - 1).ravel()]
    found = milp(
        np.append(-weights[:, None] * (prices - 50), np.repeat(10 * weights, 24)),
        integrality=np.arange(4800) < 2400,
        bounds=Bounds(0, 1),
        constraints=[
            LinearConstraint(rises, 0, np.where(is_tied, 0, 1)),
            LinearConstraint(pick[2400:] - pick[:2400] + earlier, 0),
        ],
        options={"mip_rel_gap": 1e-9},
    )
    assert bid(file(as_table(weights, prices)), **UNIT).expected_profit == approx(-found.fun)


def test_a_file_from_a_spanish_excel_reads_the_same(file):
    clean = bid(file("probability,1,2\n0.25,56.5,1046\n0.75,62,48"), **UNIT)
    saved = (
        "Precios\n\nScenario;Probability (%);H1 (€/MWh);H2 (€/MWh)\na;25;56,5;1.046,0\nb;75;62;48"
    )
    assert bid(file(saved), **UNIT).hourly_price.values == approx(clean.hourly_price.values)
    assert bid(file(saved), **UNIT).expected_profit == approx(float(clean.expected_profit))


@pytest.mark.parametrize(
    "hours", ["1,2", "11 PM,12 AM", "Hour 24,Hour 1", "00:00-01:00,01:00-02:00"]
)
def test_columns_that_are_not_hours_are_left_out(hours, file, caplog):
    table = f"year,probability,{hours},mean\n2023,0.5,60,52,56\n2024,0.5,56,46,51"
    assert bid(file(table), **UNIT).expected_profit == approx(1)
    assert "ignoring 'year' and 'mean'" in caplog.text


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("probability,1,2\n1,50,50\n-0.1,50,50", "row 3: probability is '-0.1'"),
        ("probability,1,2\n1,50,50\n1,50", "row 3: hour 2 is blank"),
        ("probability,1,2,3\n1,50,,50", "row 2: hour 2 is blank"),
        ("probability,h1,h3\n1,50,50", "hour 3 follows hour 1"),
        ("probability,,2\n1,50,50", "column 2 has numbers and no hour"),
        ("probability,1,2,4,Average\n1,5,5,5,5", "hour 4 follows hour 2"),
        ("probability,00-01,01-02,03-04\n1,5,5,5", "hour 3 follows hour 1"),
        ("probability,00:00,00:30\n1,5,5", "00:30 follows 00:00; expected an hour later"),
        ("probability,2026-01-01 00:00,2026-01-01 02:00\n1,5,5", "expected an hour later"),
        ("path,probability,hour,price\n1,1,1,50", "expected a column for each hour"),
        ("probability,1,1\n1,50,50", "hour 1 appears twice"),
        ("probability,1\n0,50", "probability above 0"),
        ("1,2\n50,50", "expected the heading probability"),
    ],
)
def test_a_faulty_file_is_refused_by_row(table, message, file):
    with pytest.raises(InputError, match=message):
        bid(file(table), **UNIT)


@pytest.mark.parametrize(
    ("change", "message"),
    [({"fixed_cost": -1}, "fixed cost is -1"), ({"evaluate": [1]}, "1 bid .* for 2 hours")],
)
def test_faulty_arguments_are_refused(change, message, file):
    with pytest.raises(InputError, match=message):
        bid(file("probability,1,2\n1,50,50"), **UNIT | change)
