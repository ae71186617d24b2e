"""The time left, and what is read back from the jobs' logs."""

import pytest

from tanteo.common.errors import log
from tanteo.study.logs import error_in, job_messages, last_news, warnings_in
from tanteo.study.tally import Tally


def test_the_time_left_comes_from_like_jobs_or_from_the_job_itself(tmp_path):
    now = 0
    tally = Tally(lambda: now)
    tally.slots = 2
    tally.expect({"solve": 6})
    tally.start(1, "solve", "a")
    assert tally.seconds_left() is None
    now = 10
    tally.finish(1)
    tally.start(2, "solve", "b", file := tmp_path / "b.log")
    now = 14
    assert tally.seconds_left() == (6 + 4 * 10) / 2
    file.write_text("b: Windows: 3 of 53, about 5 min left\n")
    assert tally.seconds_left() == 300


def test_a_job_that_is_tried_again_counts_once():
    (tally := Tally()).expect({"solve": 1})
    for end in (tally.fail, tally.finish):
        tally.start(1, "solve", "a")
        end(1)
    assert (tally.done, tally.failures, tally.total) == (1, 0, 1)


def test_a_warning_of_several_jobs_is_gathered_whole(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("TANTEO_LOGS_ONLY", "1")
    for label in ("dry relaxed", "k=1+ discrete"):
        with job_messages(label, tmp_path / label):
            log.warning("Two things:\nthis: and that.")
            log.info("solved.")
    assert warnings_in(sorted(tmp_path.iterdir())) == {
        "Two things:\nthis: and that.": ["dry relaxed", "k=1+ discrete"]
    }
    assert last_news(tmp_path / "dry relaxed") == "solved." and not capsys.readouterr().err


def test_a_bug_leaves_its_traceback_in_the_log(tmp_path, monkeypatch):
    monkeypatch.setenv("TANTEO_LOGS_ONLY", "1")
    with pytest.raises(SystemExit, match="1"), job_messages("case", tmp_path / "log"):
        raise KeyError("G1")
    assert error_in(tmp_path / "log").endswith("KeyError: 'G1'")
