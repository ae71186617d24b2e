"""The jobs' logs: how a job writes its own, and what the terminal reads back from them."""

import os
import re
import traceback
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, redirect_stderr
from pathlib import Path

from tanteo.common.errors import TanteoError, log
from tanteo.common.messages import plain_messages

ITS_LOG = "Its log is "
_LOGS_ONLY = "TANTEO_LOGS_ONLY"  # in the environment, which jobs inherit
_TAIL_BYTES = 1000


def keep_jobs_to_their_logs() -> None:
    os.environ[_LOGS_ONLY] = "1"


@contextmanager
def job_messages(label: str, file: Path) -> Iterator[None]:
    if _LOGS_ONLY not in os.environ:
        with plain_messages(label, file):
            yield
        return
    with (
        file.open("w", buffering=1, encoding="utf-8", errors="backslashreplace") as stream,
        redirect_stderr(stream),
        plain_messages(label),
    ):
        try:
            yield
        except (TanteoError, OSError):
            raise
        except Exception:
            log.error(f"tanteo itself failed.\n{traceback.format_exc()}")
            raise SystemExit(1) from None


def last_news(file: Path) -> str:
    """The last line, without the job's label, unless it is a warning or an error."""
    try:
        with file.open("rb") as stream:
            stream.seek(max(file.stat().st_size - _TAIL_BYTES, 0))
            line = stream.read().decode(errors="replace").rstrip().rpartition("\n")[2]
    except OSError:  # the job has yet to open it
        return ""
    label, _, news = line.partition(": ")
    return "" if label in ("warning", "error") or not news.isprintable() else news


def warnings_in(files: Iterable[Path]) -> dict[str, list[str]]:
    """Each warning, with the labels of the jobs that gave it."""
    given = defaultdict(list)
    for text in map(_text_of, files):
        if first := re.search(r"^warning: (.+?): ", text, re.MULTILINE):
            label = first[1]
            # A message may take several lines, and ends where the job's next one begins.
            _, *parts = re.split(rf"(?m)^(warning: |error: |){re.escape(label)}: ", text)
            for kind, message in zip(parts[::2], parts[1::2], strict=True):
                if kind == "warning: ":
                    given[message.rstrip()].append(label)
    return given


def error_in(file: Path) -> str:
    found = re.search(r"^error: .*", _text_of(file), re.MULTILINE | re.DOTALL)
    return found[0].rstrip() if found else ""


def _text_of(file: Path) -> str:
    try:
        return file.read_text(encoding="utf-8", errors="replace")
    except OSError:
        return ""
