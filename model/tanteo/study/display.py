"""A run's progress on standard error: redrawn in a terminal, and a line for each job elsewhere."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from tanteo.common.progress import in_words
from tanteo.study.tally import Running, Tally

if TYPE_CHECKING:
    from rich.console import RenderableType
    from rich.live import Live

_SHOWN_JOBS = 8


class Display:
    def __init__(self, tally: Tally, is_plain: bool, is_silent: bool) -> None:
        self._tally, self._is_plain, self._is_silent = tally, is_plain, is_silent
        self._live: Live | None = None

    def open(self) -> None:
        can_redraw = sys.stderr.isatty() and os.environ.get("TERM") not in ("dumb", "unknown")
        if self._is_silent or self._live or not can_redraw:
            return
        from rich.console import Console
        from rich.live import Live

        self._live = Live(
            console=Console(stderr=True, no_color=self._is_plain or None),
            get_renderable=self._picture,
            refresh_per_second=2,
            transient=True,
            redirect_stdout=False,
            redirect_stderr=False,
        )
        self._live.start(refresh=True)

    def finished(self, job: Running) -> None:
        if not self._live:
            tally = self._tally
            count = f"[{tally.done:>{len(str(tally.total))}}/{tally.total}]"
            left = f"; {self._time_left()}" * (tally.done + tally.failures < tally.total)
            self._say(f"{count} {job.label}, {in_words(tally.seconds_since(job.began))}{left}")

    def failed(self, job: Running) -> None:
        with self.paused():
            self._say(f"{job.label} failed.")

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Lets a message be written above the display."""
        was_live = self._live is not None
        self._erase()
        yield
        if was_live:
            self.open()

    def close(self) -> None:
        if self._live:
            self._erase()
            self._say(
                f"{self._count()} in {in_words(self._tally.seconds_since(self._tally.began))}."
            )

    def _erase(self) -> None:
        if self._live:
            self._live.stop()
            self._live = None

    def _say(self, line: str) -> None:
        if not self._is_silent:
            print(line, file=sys.stderr, flush=True)

    def _count(self) -> str:
        return f"{self._tally.done:,} of {self._tally.total:,} jobs done"

    def _time_left(self) -> str:
        left = self._tally.seconds_left()
        return "" if left is None else f"about {in_words(max(left, 1))} left"

    def _picture(self) -> "RenderableType":
        from rich.console import Group
        from rich.progress_bar import ProgressBar
        from rich.table import Table
        from rich.text import Text

        tally, running = self._tally, self._tally.running
        failures = f"{tally.failures:,} failed" if tally.failures else ""
        words = ", ".join(filter(None, [self._count(), failures, self._time_left()]))
        heading = Table.grid(padding=(0, 1))
        heading.add_row(ProgressBar(tally.total, tally.done, width=24), Text(words, style="bold"))
        lines = [
            Text.assemble(
                f"{in_words(tally.seconds_since(job.began)):>8}  {job.label}  ",
                (job.news, "dim"),
                no_wrap=True,
                overflow="ellipsis",
            )
            for job in running[:_SHOWN_JOBS]
        ]
        if len(running) > _SHOWN_JOBS:
            lines.append(Text(f"{'':>8}  and {len(running) - _SHOWN_JOBS:,} more"))
        return Group(heading, *lines)
