"""Which of a run's jobs are waiting, running and done, and how long the rest should take."""

import time
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean
from threading import RLock

from tanteo.common.progress import seconds_left_in
from tanteo.study.logs import last_news


@dataclass(frozen=True)
class Running:
    rule: str
    label: str
    log: Path | None
    began: float

    @property
    def news(self) -> str:
        return last_news(self.log) if self.log else ""


class Tally:
    """One thread may read it while another writes."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self.slots = 1  # how many jobs may run at once
        self.total = self.done = self.failures = 0
        self._clock, self._lock = clock, RLock()
        self.began = clock()
        self._waiting: Counter[str] = Counter()
        self._running: dict[int, Running] = {}
        self._failed: set[int] = set()
        self._took: dict[str, list[float]] = defaultdict(list)

    def expect(self, jobs_by_rule: Mapping[str, int]) -> None:
        with self._lock:
            self._waiting, self.began = Counter(jobs_by_rule), self._clock()
            self.total = self._waiting.total()

    def start(self, job_id: int, rule: str, label: str, log: Path | None = None) -> None:
        with self._lock:
            if job_id in self._failed:  # under --retries
                self._failed.remove(job_id)
                self.failures -= 1
            elif self._waiting[rule]:
                self._waiting[rule] -= 1
            else:  # a checkpoint has added it
                self.total += 1
            self._running[job_id] = Running(rule, label, log, self._clock())

    def finish(self, job_id: int) -> Running | None:
        with self._lock:
            if job := self._running.pop(job_id, None):
                self._took[job.rule].append(self.seconds_since(job.began))
                self.done += 1
            return job

    def fail(self, job_id: int) -> Running | None:
        with self._lock:
            if job := self._running.pop(job_id, None):
                self._failed.add(job_id)
                self.failures += 1
            return job

    @property
    def running(self) -> list[Running]:
        with self._lock:
            return list(self._running.values())

    def seconds_since(self, moment: float) -> float:
        return self._clock() - moment

    def seconds_left(self) -> float | None:
        """A job should take as long as those of its rule have, or failing that as any job has.

        One that is running may know better. If it is overdue, it is given half as long again.
        """
        with self._lock:
            if not self.done:
                return None
            usual = {rule: fmean(times) for rule, times in self._took.items()}
            overall = fmean(took for times in self._took.values() for took in times)
            waiting, running = +self._waiting, self.running
        rests, foreseen = [], dict[str, float]()
        for job in running:
            spent, rest = self.seconds_since(job.began), seconds_left_in(job.news)
            if rest is None:
                expected = usual.get(job.rule, overall)
                rest = expected - spent if spent <= expected else spent / 2
            rests.append(rest)
            foreseen[job.rule] = max(foreseen.get(job.rule, 0), spent + rest)
        each = {rule: (foreseen | usual).get(rule, overall) for rule in waiting}
        work = sum(rests) + sum(each[rule] * count for rule, count in waiting.items())
        return max([work / self.slots, *rests, *each.values()])
