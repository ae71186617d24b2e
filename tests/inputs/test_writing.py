"""A written case reads back as it was."""

import pandas as pd
import pytest
import xarray as xr

from tanteo import InputError, read_case, reduce
from tanteo.inputs.writing import write_case
from tests.support.cases import REPOSITORY, TWO_FIRMS, make_case, random_case, random_outages
from tests.support.hourly import hourly_tables


def assert_reads_back(case, folder):
    write_case(case, folder)
    written, read = case.data.drop_dims("hour", errors="ignore"), read_case(folder).data
    xr.testing.assert_allclose(read, written, rtol=1e-11, atol=1e-11)


@pytest.mark.parametrize("seed", range(12))
def test_small_cases(seed, tmp_path):
    features = {"network": seed % 2, "dynamics": seed % 3 == 0, "reserve": seed % 4 < 2}
    assert_reads_back(random_case(seed, losses=True, **features), tmp_path / "a")
    assert_reads_back(make_case(**random_outages(seed, **features)), tmp_path / "b")


@pytest.mark.parametrize("seed", range(6))
def test_hourly_cases_and_their_levels(seed, tmp_path, caplog):
    case = make_case(**hourly_tables(seed))
    caplog.clear()
    assert_reads_back(case, tmp_path / "hours")
    assert_reads_back(levels := reduce(case, 3), tmp_path / "levels")
    assert "ignoring" not in caplog.text
    assert len(pd.read_csv(tmp_path / "hours/carbon_prices.csv")) <= 2
    assert "wind" in pd.read_csv(tmp_path / "hours/availability.csv")
    hour_map = pd.read_csv(tmp_path / "levels/map/hours.csv", dtype=str)
    named = hour_map[["period", "subperiod", "level"]].agg(", ".join, axis=1)
    assert named.tolist() == levels["step"][levels["hour_step"]].tolist()


@pytest.mark.parametrize("name", ["cases/spain", "examples/spain-2018", "examples/hogan"])
def test_the_examples(name, tmp_path):
    assert_reads_back(read_case(REPOSITORY / "config" / name), tmp_path)


@pytest.mark.parametrize("name", ["time", "unit", "availability", "=1+1", "007", "Total", "G (%)"])
def test_awkward_names_stay_as_they_are(name, tmp_path):
    times = range(1, 9)
    shares = [pd.DataFrame({"unit": u, "time": times}) for u in (name, "B; ñ")]
    case = make_case(
        units=pd.DataFrame({"unit": [name, "B; ñ"], "capacity_mw": [50, 70]}),
        demand=pd.DataFrame({"time": times, "demand_mw": 5}),
        availability=pd.concat(shares).assign(availability=[n / 20 for n in range(16)]),
    )
    assert_reads_back(case, tmp_path)
    assert not any(cell.startswith("=") for f in tmp_path.iterdir() for cell in cells(f))


def cells(file):
    return pd.read_csv(file, header=None, dtype=str, keep_default_na=False).to_numpy().ravel()


@pytest.mark.parametrize("mine", ["units.csv", "outages.csv", "Hydro.xlsx"])
def test_a_user_s_tables_are_neither_overwritten_nor_joined(mine, tmp_path):
    (tmp_path / mine).write_text("mine")
    with pytest.raises(InputError, match=f"Nothing was written, since .*{mine}"):
        write_case(make_case(**TWO_FIRMS), tmp_path)
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [(mine, "mine")]


def test_what_tables_cannot_hold_is_named(tmp_path, caplog):
    case = make_case(**TWO_FIRMS)
    odd = case.setting(case["unit"] == "N", shutdown_headroom_mw=450)
    write_case(odd, tmp_path / "no reserve")
    assert "cannot hold" not in caplog.text
    write_case(odd.replace(reserve_mw=case["reserve_mw"] + 10), tmp_path / "reserve")
    assert "cannot hold the case's shutdown_headroom_mw for N." in caplog.text
    with pytest.raises(InputError, match="tables cannot hold this case(.|\n)*min_mw"):
        write_case(case.setting(case["unit"] == "N", min_mw=900), tmp_path / "unsound")
    with pytest.raises(InputError, match="no lost load"):
        write_case(case.with_voll(900), tmp_path)
