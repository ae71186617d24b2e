"""A logger plugin for Snakemake, which shows a run's progress in place of its job log.

Whatever is not a plain run (a dry run, `--verbose`, `--lint`) is left to Snakemake's own handler,
and so is any warning or error that the study's ending will not explain. Every `snakemake` command
imports this file, so it imports little.
"""

import logging
import re
import sys
from pathlib import Path
from typing import Any

from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent

from tanteo.study.display import Display
from tanteo.study.tally import Tally

_TARGETS = ("all", "study")  # rules that only name files
_GREETING = "Assuming unrestricted shared filesystem"
_NEWS = (
    *("Nothing to be done", "Terminating", "Will exit", "Trying to restart"),
    *("Creating conda", "Pulling", "SLURM run ID"),
)
# All that these say is that a job failed. Status 1 is a job's own, with the cause in its log.
_ECHOES = re.compile(
    "Exiting because a job execution failed|At least one job did not complete"
    r"|CalledProcessError.*returned non-zero exit status (1|130)\.",
    re.DOTALL,
)


def is_quiet_about(settings: Any, *subjects: str) -> bool:
    return any(silenced.item_to_choice() in ("all", *subjects) for silenced in settings.quiet or ())


def wants_job_log(settings: Any) -> bool:
    return bool(
        settings.dryrun or settings.verbose or settings.debug_dag or settings.printshellcmds
    )


class LogHandler(LogHandlerBase):
    writes_to_stream = has_filter = has_formatter = True
    writes_to_file = needs_rulegraph = False

    def __post_init__(self) -> None:
        from snakemake.logging import ColorizingTextHandler, DefaultFilter, DefaultFormatter

        given: Any = self.common_settings
        self._usual = ColorizingTextHandler(
            given.nocolor, sys.stdout if given.stdout else sys.stderr
        )
        self._usual.setFormatter(DefaultFormatter(given.quiet, given.show_failed_logs))
        self._usual.addFilter(
            DefaultFilter(
                given.quiet, given.debug_dag, given.verbose, given.dryrun, given.printshellcmds
            )
        )
        self._tally = Tally()
        self._display = Display(self._tally, given.nocolor, is_quiet_about(given, "progress"))
        self._is_a_run = False

    def emit(self, record: logging.LogRecord) -> None:
        try:
            if wants_job_log(self.common_settings):
                self._usual.handle(record)
            elif not self._takes(record):
                with self._display.paused():
                    self._usual.handle(record)
        except BrokenPipeError:  # as after `| head`
            pass
        except Exception:
            self.handleError(record)

    def _takes(self, record: Any) -> bool:
        """Follows the run, and says whether nothing more need be shown of this record."""
        tally, display, text = self._tally, self._display, record.getMessage()
        match getattr(record, "event", None):
            case LogEvent.WORKFLOW_STARTED:
                self._is_a_run = True
            case _ if not self._is_a_run:
                return bool(text.startswith(_GREETING))
            case LogEvent.RESOURCES_INFO:
                tally.slots = getattr(record, "cores", getattr(record, "nodes", tally.slots))
            case LogEvent.RUN_INFO:
                counts = record.stats.items()
                tally.expect({rule: n for rule, n in counts if rule not in (*_TARGETS, "total")})
                display.open()
            case LogEvent.JOB_INFO if record.rule_name not in _TARGETS:
                name = Path(record.output[0]).stem if record.output else record.rule_name
                label = " ".join([*list(record.wildcards.values())[:1], name])
                log = Path(record.log[0]).absolute() if record.log else None
                tally.start(record.jobid, record.rule_name, label, log)
            case LogEvent.JOB_FINISHED:
                if job := tally.finish(record.job_id):
                    display.finished(job)
            case LogEvent.JOB_ERROR:
                if job := tally.fail(record.jobid):
                    display.failed(job)
                # A cluster's word, such as that the job ran out of memory, is in the message.
                return not (record.rule_msg or self.common_settings.show_failed_logs)
            case _ if record.levelno > logging.INFO:
                return bool(_ECHOES.search(text))
            case _ if text.startswith("Complete log"):
                return not tally.failures
            case _:
                return not text.startswith(_NEWS)
        return True

    def close(self) -> None:
        self._display.close()
        super().close()


def take_over_the_terminal(manager: Any) -> None:
    """Where no profile names a logger for it, as in a study folder of tanteo 0.1."""
    for handler in list(manager.logger.handlers):
        if handler.name == "DefaultStreamHandler":
            manager.logger.removeHandler(handler)
            manager.logger.addHandler(LogHandler(manager.settings, None))
