"""Metered demand keeps every hour and every MWh, however it was downloaded."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tanteo import InputError, Metering, load_levels
from tests.support.cases import TWO_FIRMS, write_case
from tests.support.commands import snakemake, tanteo, tanteo_json

MADRID = "Europe/Madrid"


def hourly(first, end, seed=0):
    times = pd.date_range(first, end, freq="h", tz=MADRID, inclusive="left")
    return pd.Series(np.random.default_rng(seed).integers(20_000, 40_000, len(times)), times)


def lines(load, style="%Y-%m-%d %H:%M"):
    return [f"{time.strftime(style)},{mw}" for time, mw in load.items()]


@pytest.fixture
def levels(tmp_path):
    def read(rows, heading="time,demand", **settings):
        (tmp_path / "load.csv").write_text("\n".join([heading, *rows]), encoding="utf-8")
        return load_levels(tmp_path / "load.csv", Metering(**settings))

    return read


def totals(table):
    return table.hours.sum(), table.hours @ table.demand_mw


def test_the_papers_scheme_by_hand(levels):
    # Monday 2024-01-01 is a holiday. Each day's load is 1 to 24 MW, plus 100 on the Tuesday.
    load = hourly("2024-01-01", "2024-01-03")
    load[:] = [*range(1, 25), *range(101, 125)]
    assert levels(lines(load)).values.tolist() == [
        ["1", "working", "peak", 4, 122.5],
        ["1", "working", "shoulder", 12, 114.5],
        ["1", "working", "off-peak", 8, 104.5],
        ["1", "non-working", "peak", 4, 22.5],
        ["1", "non-working", "shoulder", 12, 14.5],
        ["1", "non-working", "off-peak", 8, 4.5],
    ]


def entsoe(load):
    """Local intervals, a forecast first, and an empty row for the hour that is skipped."""
    rows = []
    for time, mw in load.tz_localize(None).items():
        span = f"{time:%d.%m.%Y %H:%M} - {time + pd.Timedelta('1h'):%d.%m.%Y %H:%M}"
        rows += ["31.03.2024 02:00 - 31.03.2024 03:00,,"] * span.startswith("31.03.2024 03")
        rows.append(f"{span},1,{mw}")
    return rows, "Time (CET),Day-ahead Total Load Forecast [MW],Actual Total Load [MW]"


def numbered_hours(load):
    number = load.groupby(load.index.date).cumcount() + 1
    return [
        f"{t:%d/%m/%Y};{n};{mw},0" for (t, mw), n in zip(load.items(), number, strict=True)
    ], "Fecha;Hora;Demanda"


def stacked(load):
    rows = [
        f"{n};{name};{mw + n - 1};{t.isoformat()}"
        for t, mw in load.items()
        for n, name in ((2, "Demanda prevista"), (1, "Demanda real"))
    ]
    return rows, "id;name;value;datetime"


def mixed_steps(load):
    """Hours, and then quarter-hours, in MWh."""
    early, late = load[:100], load[100:]
    quarters = [
        f"{(t + pd.Timedelta(minutes=m)).isoformat()},{mw / 4}"
        for t, mw in late.items()
        for m in (0, 15, 30, 45)
    ]
    return lines(early, "%Y-%m-%dT%H:%M%z") + quarters, "time,energy (MWh)"


FORMS = {
    "entsoe": entsoe,
    "numbered hours": numbered_hours,
    "stacked": stacked,
    "mixed steps": mixed_steps,
    "local": lambda load: (lines(load), "time,demand"),
    "newest first": lambda load: (lines(load)[::-1], "time,demand"),
    "day first": lambda load: (lines(load, "%d/%m/%y %H:%M"), "t,mw"),
    "month first": lambda load: (lines(load, "%m/%d/%Y %I:%M %p"), "t,mw"),
    "date and time": lambda load: (lines(load, "%Y-%m-%d,%H:%M"), "Title\n\ndate,time,load"),
    "utc heading": lambda load: (lines(load.tz_convert("UTC")), "Time (UTC),load"),
    "zone names": lambda load: (lines(load, "%d/%m/%Y %H:%M:%S (%Z)"), "MTU (CET/CEST),load"),
    "gigawatts": lambda load: (lines(load / 1000), "time,Load (GW)"),
    "overlap": lambda load: (lines(load[:30]) + lines(load[20:]), "time,demand"),
}


@pytest.mark.parametrize("span", [("2024-03-25", "2024-04-04"), ("2024-10-22", "2024-11-03")])
@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_levels_across_a_change_of_clocks(levels, form, span):
    load = hourly(*span)
    clean = levels(lines(load, "%Y-%m-%dT%H:%M%z"))
    assert totals(clean) == approx((len(load), load.sum()))
    pd.testing.assert_frame_equal(levels(*FORMS[form](load)), clean)


def test_the_order_of_day_and_month_comes_from_the_whole_column(levels):
    load = hourly("2024-02-01", "2024-02-05")
    for style in ("%d/%m/%Y %H:%M", "%m/%d/%Y %H:%M"):
        assert set(levels(lines(load, style)).period) == {"2"}
    one_day = lines(load[:24], "%d/%m/%Y %H:%M")
    with pytest.raises(InputError, match="--day-first"):
        levels(one_day)
    assert set(levels(one_day, day_first=False).period) == {"1"}


def test_hours_that_end_at_24(levels):
    rows = [f"2024-01-31 {hour:02}:00,5" for hour in range(1, 25)]
    assert set(levels(rows).period) == {"1"}


def test_a_clock_without_summer_time(levels, caplog):
    load = pd.Series(7, pd.date_range("2024-03-30", periods=48, freq="h"))
    assert totals(levels(lines(load))) == approx((48, 336))
    assert "no summer time" in caplog.text


def test_short_gaps_are_filled_and_said_and_long_ones_refused_by_date(levels, caplog):
    load = hourly("2024-01-08", "2024-01-12")
    load[:] = range(96)
    rows = lines(load)
    rows[5] = "2024-01-08 05:00,N/A"
    assert totals(levels(rows[:20] + rows[23:])) == approx((96, load.sum()))
    assert "2 gap(s), 4 hours" in caplog.text and "2024-01-08 20:00" in caplog.text
    with pytest.raises(InputError, match="from 2024-01-09 00:00 to 2024-01-10 00:00, 24 hours"):
        levels(rows[:24] + rows[48:])


def test_days_that_have_not_yet_come_are_left_out(levels, caplog):
    load = hourly("2024-01-08", "2024-01-12").astype(str)
    load[48:] = "-"
    assert totals(levels(lines(load)))[0] == 48 and "left out" in caplog.text


def test_years_are_kept_apart(levels):
    table = levels(lines(hourly("2023-01-01", "2025-01-01")), periods="quarter")
    assert list(table.period.unique()[[0, -1]]) == ["2023-Q1", "2024-Q4"]


def test_the_scheme_can_be_set(levels):
    table = levels(
        lines(hourly("2024-07-01", "2024-07-08")),
        time_zone="America/New_York",
        holidays="US",
        periods={"summer": range(4, 10), "winter": [1, 2, 3, 10, 11, 12]},
        day_types={"rest": ["sun", "holiday"], "other": ["mon", "tue", "wed", "thu", "fri", "sat"]},
        shares={"high": 0.25, "low": 0.75},
    )
    assert table.values[:2, :4].tolist() == [
        ["summer", "rest", "high", 12],
        ["summer", "rest", "low", 36],
    ]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"time_zone": "Europe/Madird"}, "Did you mean 'Europe/Madrid'"),
        ({"holidays": "ES-ZZ"}, "no holiday calendar 'ES-ZZ'"),
        ({"shares": {"a": 0.5}}, "sum to 0.5"),
        ({"day_types": {"a": ["mon"]}}, "day types must hold"),
        ({"periods": {"a": [1]}}, "each month"),
        ({"series": "wind"}, "no series 'wind'"),
    ],
)
def test_bad_settings(levels, settings, message):
    with pytest.raises(InputError, match=message):
        levels(lines(hourly("2024-01-08", "2024-01-09")), **settings)


def test_several_series_need_a_choice(levels):
    rows = [f"{row},1" for row in lines(hourly("2024-01-08", "2024-01-09"))]
    with pytest.raises(InputError, match="--series.*\n  north\n  south"):
        levels(rows, "time,north,south")
    assert totals(levels(rows, "time,north,south", series="South")) == (24, 24)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("2024-01-08 03:00,lots", "row 26: demand is 'lots'"),
        ("2024-01-08 03:00,1", "row 26: .* row 5 gives"),
        ("2024-02-31 03:00,1", "row 26: time is '2024-02-31 03:00'"),
    ],
)
def test_bad_rows(levels, row, message):
    with pytest.raises(InputError, match=message):
        levels([*lines(hourly("2024-01-08", "2024-01-09")), row])


def test_the_command_and_the_workflow_make_the_same_levels(tmp_path):
    load = hourly("2024-01-08", "2024-01-15") // 35
    write_case(tmp_path, load="\n".join(["time,demand", *lines(load)]))
    options = ["--level", "=high=1/4", "--level", "low=75%", "--output", "levels.csv"]
    summary = tanteo_json("levels", "load.csv", *options, cwd=tmp_path)
    assert summary == {"levels": 4, "hours": 168, "energy_mwh": approx(load.sum())}
    assert (
        "overwrite"
        in tanteo("levels", "load.csv", "--output", "load.csv", cwd=tmp_path, succeeds=False).stderr
    )

    write_case(tmp_path / "case", units=TWO_FIRMS["units"])
    (tmp_path / "c.yaml").write_text(
        "study: s\ncase: case\nscenarios: {base: }\n"
        "demand: {file: load.csv, shares: {'=high': 1/4, low: 0.75}}"
    )
    snakemake(tmp_path, "--configfile", "c.yaml")
    assert (tmp_path / "results/s/demand.csv").read_text() == (tmp_path / "levels.csv").read_text()
    assert len(pd.read_csv(tmp_path / "results/s/comparison.csv")) == 1
