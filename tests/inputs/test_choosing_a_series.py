"""One series of prices or demand is taken, and never by a loose match. Figures are invented."""

import zipfile

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tanteo import InputError, Metering, load_levels
from tanteo.inputs.metered.advice import advising
from tanteo.inputs.observed import with_observed
from tests.inputs.test_observed import (
    AUTUMN,
    PLAIN,
    SPRING,
    case_at,
    hours,
    new_entsoe,
    old_entsoe,
    omie,
)

DAY, QUARTERS = hours(PLAIN), hours(PLAIN, "15min")
RISING = np.arange(24) - 1.5  # as in the files of test_observed


def flat(headings, cells, times=DAY):
    return "\n".join([f"time,{headings}", *(f"{time},{cells}" for time in times)])


def halves(headings, morning, evening):
    return "\n".join([flat(headings, morning, DAY[:12]), *(f"{t},{evening}" for t in DAY[12:])])


@pytest.fixture
def prices(tmp_path):
    """From a folder of these files. One named as in `a.zip/b` is packed."""

    def read(files, series=None, times=DAY):
        for name, text in ({"prices.csv": files} if isinstance(files, str) else files).items():
            archive, _, member = name.partition(".zip/")
            (tmp_path / name if not member else tmp_path / archive).parent.mkdir(exist_ok=True)
            if member:
                with zipfile.ZipFile(tmp_path / f"{archive}.zip", "w") as packed:
                    packed.writestr(member, text)
            else:
                (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        return with_observed(case_at(times), tmp_path, series)["observed_price"][0]

    return read


def smard(*zones):
    headings = ",".join(f"{zone} [€/MWh] Originalauflösungen" for zone in zones)
    return flat(headings, ",".join(str(10 * at + 10) for at in range(len(zones))))


@pytest.mark.parametrize(
    ("series", "price"),
    [
        *((name, 20) for name in ("DE/LU", "de-lu", "DE_LU", "BZN|DE-LU", "10Y1001A1001A82H")),
        ("Germany / Luxembourg", 20),
        ("DE-AT-LU", 30),
        ("DK2", 50),
        ("∅ Anrainer DE/LU", 10),
    ],
)
def test_a_code_finds_its_zone_by_name(prices, series, price):
    text = smard(
        "∅ Anrainer DE/LU", "Deutschland/Luxemburg", "DE/AT/LU", "Dänemark 1", "Dänemark 2"
    )
    assert prices(text, series) == approx(price)


@pytest.mark.parametrize(
    ("zones", "series"),
    [
        (["∅ Anrainer DE/LU"], "DE/LU"),
        (["∅ Anrainer DE/LU", "Frankreich"], "DE/LU"),
        (["DE/AT/LU", "Frankreich"], "DE/LU"),
        (["DE/AT/LU", "DE/LU"], "AT"),
        (["Dänemark 1", "Frankreich"], "DK"),
        (["North West", "South"], "North"),
    ],
)
def test_a_part_of_a_name_finds_nothing(prices, zones, series):
    with pytest.raises(InputError, match=f"(?s)no series '{series}'.*{zones[0]}"):
        prices(smard(*zones), series)


def auction(sequence, price, times=DAY):
    cells = f"BZN|DE-LU,Sequence Sequence {sequence},{price}"
    return flat("Area,Sequence,Day-ahead Price (EUR/MWh)", cells, times)


# In each, the series that is named comes second, and only it has a price of 20.
MIXTURES = {
    "sequences": ({"a.csv": auction(1, 10), "b.csv": auction(2, 20)}, "Sequence 2"),
    "sequences in turn": (
        {"a.csv": auction(1, 10, DAY[:12]), "b.csv": auction(2, 20, DAY[12:])},
        "DE-LU Sequence 2",
    ),
    "sessions": (halves("Session,Price", "1,10", "2,20"), "Session 2"),
    "zones in turn": (halves("Bidding zone,Price", "SE3,10", "SE4,20"), "SE4"),
    "zones by heading": ({"a.csv": flat("Price ES", 10), "b.csv": flat("Price PT", 20)}, "PT"),
    "a zone with no unit": (flat("France [EUR/MWh],Belgium", "10,20"), "BE"),
    "zones by title": (
        {"a.csv": "Spain\n" + flat("Price", 10), "b.csv": "Portugal\n" + flat("Price", 20)},
        "Portugal",
    ),
    "markets": (
        {"a.csv": flat("Day-ahead price", 10), "b.csv": flat("Intraday price", 20)},
        "intraday",
    ),
    "markets of two zones": (flat("Day-ahead ES,Intraday PT", "10,20"), "Intraday PT"),
    "currencies by column": (halves("Price,Currency", "10,PLN", "20,EUR"), "EUR"),
    "currencies by name": (halves("Price,Currency", "10,Lei", "20,Euro"), "EUR"),
    "currencies in a table": (halves("bus,price,currency", "ES,10,PLN", "ES,20,EUR"), "EUR"),
    "currencies by cell": (halves("price", "£10", "€20"), "EUR"),
    "currencies by unit": (halves("Price,Unit", "10,BGN/MWh", "20,EUR/MWh"), "EUR"),
    "currencies side by side": (flat("SE3 [EUR/MWh],SE3 [SEK/MWh]", "10,20"), "SEK"),
    "currencies by file": (
        {"a.csv": flat("Price [PLN/MWh]", 10), "b.csv": flat("Price [€/MWh]", 20)},
        "EUR",
    ),
    "beside OMIE's": ({"marginalpdbc_20240115.1": omie(PLAIN, 24), "z.csv": flat("FR", 20)}, "FR"),
}


@pytest.mark.parametrize(("files", "series"), MIXTURES.values(), ids=MIXTURES)
def test_a_mixture_is_refused_until_one_series_is_named(prices, files, series):
    with pytest.raises(InputError, match="(?s)several series.*--series") as refusal:
        prices(files)
    _, its_line = str(refusal.value).split("\n  ")[1:]
    for name in (series, its_line):
        found = prices(files, name)
        assert set(found[~np.isnan(found)]) == {20}


def test_layouts_of_one_zone_are_joined(prices):
    files = {"a.csv": old_entsoe(DAY[:12]), "b.csv": new_entsoe(DAY[12:])}
    assert prices(files) == approx(np.tile(RISING[:12], 2))


def test_day_ahead_is_taken_before_the_same_zones_intraday(prices):
    assert prices(flat("Area,Intraday Price,Day-ahead Price", "BZN|ES,10,20")) == approx(20)


@pytest.mark.parametrize(("earlier", "later"), [(DAY, QUARTERS[:48]), (QUARTERS, DAY[:12])])
def test_a_later_file_holds_whatever_its_step(prices, caplog, earlier, later):
    files = {"a.csv": auction(1, 10, earlier), "b.csv": auction(1, 20, later)}
    assert prices(files) == approx([20] * 12 + [10] * 12)
    assert "For 12 hours, the prices of b.csv replace different ones in a.csv" in caplog.text


def test_an_earlier_hour_keeps_the_quarters_that_a_later_file_lacks(prices):
    files = {"a.csv": auction(1, 10), "b.csv": auction(1, 30, QUARTERS[:6])}
    assert prices(files)[:3] == approx([30, 20, 10])


@pytest.mark.parametrize(
    ("later", "earlier"),
    [("a.zip/", "b.zip/"), ("", "z.zip/"), ("a.zip/x/", ""), ("corrected/", "first/")],
)
def test_a_later_version_holds_whatever_carries_it(prices, later, earlier):
    files = {
        f"{later}marginalpdbc_20240115.10": omie(PLAIN, 24),
        f"{earlier}marginalpdbc_20240115.2": omie(PLAIN, 24, base=900),
    }
    assert prices(files) == approx(RISING)


def report(day, steps, unit="EUR/MWh", issued="01/01/2024 - 13:05", base=0, market="diario"):
    """Spain's price counts from base + 1.125, and Portugal's is 2 more."""

    def row(label, first):
        return label + "".join(f";  {first + at},125" for at in range(len(steps))) + ";"

    lines = [
        f"OMIE - Mercado de electricidad;Fecha Emisión :{issued};;{day};"
        f"Precio del mercado {market} ({unit});;;;",
        "",
        ";" + ";".join(map(str, steps)) + ";",
        row(f"Precio marginal en el sistema español ({unit})", base + 1),
        row(f"Precio marginal en el sistema portugués ({unit})", base + 3),
        row("Energía total de compra sistema español (MWh)", 15000),
    ]
    return "\r\n".join(lines).encode("latin-1")


@pytest.mark.parametrize("day", [PLAIN, SPRING, AUTUMN])
@pytest.mark.parametrize(("series", "first"), [(None, 1.125), ("PT", 3.125)])
def test_omies_report_has_a_column_for_each_hour(prices, day, series, first):
    times = hours(day)
    files = {"report.txt": report(f"{pd.Timestamp(day):%d/%m/%Y}", range(1, len(times) + 1))}
    assert prices(files, series, times) == approx(first + np.arange(len(times)))


def test_omies_report_by_quarter_hours_and_in_cents(prices):
    steps = [f"H{hour}Q{quarter}" for hour in range(1, 25) for quarter in range(1, 5)]
    found = prices({"report.txt": report("15/01/2024", steps, "Cent/kWh")})
    assert found == approx(10 * (2.625 + 4 * np.arange(24)))


def test_the_report_issued_later_holds(prices):
    files = {
        "a.txt": report("15/01/2024", range(1, 25), issued="14/01/2024 - 15:00"),
        "b.txt": report("15/01/2024", range(1, 25), issued="14/01/2024 - 13:00", base=900),
    }
    assert prices(files)[0] == 1.125


def test_a_report_of_another_market_is_another_series(prices):
    files = {
        "a.txt": report("15/01/2024", range(1, 25)),
        "b.txt": report("15/01/2024", range(1, 25), base=100, market="intradiario - Sesión 2"),
    }
    with pytest.raises(InputError, match="(?s)several series.*Spain.*Sesión 2"):
        prices(files)
    assert prices(files, "Spain")[0] == 1.125
    assert prices(files, "intradiario Sesión 2 / Spain")[0] == 101.125


@pytest.mark.parametrize(
    ("day", "steps", "message"),
    [("", range(1, 25), "no day in its title"), ("15/01/2024", [23, 24, 1, 2], "rising from 1")],
)
def test_a_report_that_cannot_be_dated_is_refused(prices, day, steps, message):
    with pytest.raises(InputError, match=message):
        prices({"report.txt": report(day, steps)})


@pytest.fixture
def demand(tmp_path):
    def read(text, series=None):
        (tmp_path / "load.csv").write_text(text, encoding="utf-8")
        return load_levels(tmp_path / "load.csv", Metering(series=series))["demand_mw"].tolist()

    return read


def test_demand_is_chosen_by_the_same_rule(demand):
    text = flat("Nordeste,Anrainer DE/LU,Actual load Germany/Luxembourg [MW]", "1,2,3")
    assert demand(text, "DE-LU") == approx([3] * 3)
    for part in ("Norde", "ES", "Germany"):
        with pytest.raises(InputError, match=f"no series '{part}'"):
            demand(text, part)


def test_every_part_of_a_demands_name_must_be_found(demand):
    text = halves("Region,Load,Forecast", "NSW1,1,2", "VIC1,3,4")
    assert demand(text, "VIC1 / Forecast") == approx([4] * 3)
    with pytest.raises(InputError, match="no series 'QLD1 / Load'"):
        demand(text, "QLD1 / Load")
    with pytest.raises(InputError, match="(?s)several series.*NSW1.*VIC1"):
        demand(text)


@pytest.mark.parametrize(("means", "words"), [("keys", "demand.series"), ("file", "demand_mw")])
def test_advice_names_no_flag_where_there_is_none(demand, means, words):
    with advising(means), pytest.raises(InputError, match=words) as refusal:
        demand(flat("North,South", "1,2"))
    assert "--" not in str(refusal.value)
