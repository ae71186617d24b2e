"""What a job checks before it reads and writes, and what its record then shows."""

import gc
import logging
from pathlib import Path
from types import SimpleNamespace

import pytest
import xarray as xr

from tanteo import InputError
from tanteo.results.records import Origin, Records, with_origin
from tanteo.study import jobs
from tanteo.study.job import as_job
from tanteo.study.manifest import CHECK, Manifest
from tanteo.study.outdated import is_outdated, renew_check
from tests.support.cases import TWO_FIRMS, write_case
from tests.support.hourly import hourly_tables
from tests.support.studies import lay_out

CASE, RELAXED = "results/s/case.nc", "results/s/base/relaxed.nc"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(lay_out(tmp_path, "study: s\ncase: case\nscenarios: {base: {theta: t.csv}}"))
    write_case(tmp_path, t="firm,theta\nA,5")
    # A job sets these for its whole process.
    monkeypatch.setattr(logging, "raiseExceptions", True)
    thresholds = gc.get_threshold()
    run(jobs.case, CASE)
    yield
    gc.set_threshold(*thresholds)
    gc.unfreeze()


def run(job, output, *inputs, manifest=None, log="log"):
    told = (manifest or Manifest([], {})).job([*inputs, CHECK], output)
    named = SimpleNamespace(case=CASE, demand=[])
    files = {"input": named, "output": [output], "log": [log]}
    job(SimpleNamespace(**files, params=SimpleNamespace(job=told), threads=1, wildcards=[]))


def outdated(**overrides):
    renew_check()
    manifest, records = Manifest([], overrides), Records(Path("results/s"))
    return [file for file in (CASE, RELAXED) if is_outdated(manifest, records, file)]


def edit_the_case():
    write_case(Path("case"), units=TWO_FIRMS["units"].replace("22,400", "23,400"))


def test_a_result_is_outdated_by_its_settings_its_tables_or_what_it_was_made_from():
    run(jobs.relaxed, RELAXED, CASE)
    assert outdated() == outdated(currency="USD") == []
    assert outdated(voll=500) == outdated(solver={"gap": 0.1}) == [RELAXED]
    write_case(Path(), t="firm,theta\nA,6")
    assert outdated() == [RELAXED]
    write_case(Path(), t="firm,theta\nA,5")
    edit_the_case()
    assert outdated() == [CASE]
    run(jobs.case, CASE)
    assert outdated() == [RELAXED]
    Path(CASE).write_text("damaged")
    assert outdated() == [CASE, RELAXED]


def test_a_new_scenario_key_counts_for_every_model():
    plain, other = Manifest([], {}), Manifest([], {})
    other.scenarios["base"]["close"] = ["N"]
    assert all(plain.settings(file) != other.settings(file) for file in plain.result_files())


def test_another_answer_to_the_same_job_has_another_stamp():
    answers = [xr.Dataset({"on": ("unit", on)}) for on in ([1, 0], [0, 1], [1, 0])]
    first, other, same = (with_origin(data, Origin("", {})).stamp for data in answers)
    assert first == same != other


def test_an_input_of_other_data_is_refused(capsys):
    edit_the_case()
    with pytest.raises(SystemExit, match="1"):
        run(jobs.relaxed, RELAXED, CASE)
    assert "case.nc was made from other settings or data" in capsys.readouterr().err


def test_a_table_that_changes_during_the_run_is_refused(capsys):
    (manifest := Manifest([], {})).settings(RELAXED)
    write_case(Path(), t="firm,theta\nA,6")
    with pytest.raises(SystemExit, match="1"):
        run(jobs.relaxed, RELAXED, CASE, manifest=manifest)
    assert "t.csv changed while the study ran" in capsys.readouterr().err
    assert not Path(RELAXED).exists()


def test_a_job_whose_run_ends_while_it_works_writes_nothing(monkeypatch):
    (marker := Path("running")).touch()
    monkeypatch.setenv("TANTEO_RUN", str(marker))

    @as_job
    def outlive(job):
        marker.unlink()
        job.store(xr.Dataset(), {})

    with pytest.raises(SystemExit, match="0"):
        run(outlive, RELAXED, CASE)
    assert not Path(RELAXED).exists()


def test_a_log_that_cannot_be_written_is_said_plainly(capsys):
    with pytest.raises(SystemExit, match="1"):
        run(jobs.relaxed, RELAXED, CASE, log="case")
    assert "case cannot be written: Is a directory" in capsys.readouterr().err


def test_the_case_job_reduces_an_hourly_case():
    write_case(Path("hours"), **hourly_tables(0))
    levels = {"shares": {"top": "1/4", "rest": "3/4"}, "periods": "year"}
    run(jobs.case, CASE, manifest=Manifest([], {"case": "hours", "levels": levels}))
    stored = xr.load_dataset(CASE)
    assert list(stored.step[:2]) == [
        f"{stored.period[0].item()}, working, {n}" for n in ("top", "rest")
    ]
    assert stored.sizes["hour"] == 230


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"levels": 0}, "levels.count is 0"),
        ({"levels": True}, "levels.count is True; expected a whole number"),
        ({"levels": {"cuont": 3}}, "Did you mean 'count'"),
        ({"levels": {"count": 3, "shares": {"a": 1}}}, "count or shares, but not both"),
        ({"levels": 3, "demand": "load.csv"}, "levels or demand"),
        ({"levels": 3, "roll": {}}, "roll needs the hours"),
        ({"levels": 3}, "on load levels already"),
    ],
)
def test_levels_that_cannot_be_made_are_refused_before_any_job(keys, message):
    with pytest.raises(InputError, match=message):
        Manifest([], keys).check()
