"""What a person running Snakemake sees before and after the jobs."""

import atexit
import logging
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import chdir, contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from tanteo.common.errors import log
from tanteo.common.files import require_writable
from tanteo.common.messages import plain_messages
from tanteo.common.names import listing
from tanteo.report.terminal import print_comparison, print_scenarios
from tanteo.study.logger import is_quiet_about, take_over_the_terminal
from tanteo.study.logs import ITS_LOG, error_in, keep_jobs_to_their_logs, warnings_in
from tanteo.study.manifest import Manifest
from tanteo.study.outdated import finished_part, renew_check
from tanteo.study.outputs import write_documents, write_tables
from tanteo.study.runs import begin_run, detach_jobs, is_orphan

_SAID_AT_THE_START: set[str] = set()


def _remember(record: logging.LogRecord) -> bool:
    _SAID_AT_THE_START.add(record.getMessage())
    return True


@contextmanager
def _refusing_plainly() -> Iterator[None]:
    try:
        with plain_messages():
            yield
    except SystemExit:
        # Snakemake prints a traceback for anything that a Snakefile raises.
        sys.stderr.flush()
        os._exit(1)


def open_manifest(workflow: Any) -> Manifest:
    """Refuses a bad configuration or case before the DAG is built."""
    if not workflow.is_main_process and is_orphan():
        os._exit(1)  # it waited in a cluster's queue, and would begin by deleting its output
    with _refusing_plainly():
        log.addFilter(_remember)
        manifest = Manifest(workflow.config_settings.configfiles, workflow.config_settings.config)
        if workflow.is_main_process:
            manifest.check()
            renew_check()
    if workflow.is_main_process:
        settings = workflow.workflow_settings
        options = ["--persistence-backend", settings.persistence_backend.item_to_choice()]
        if url := settings.persistence_backend_db_url:
            options += ["--persistence-backend-db-url", url]
        begin_run(options)
        take_over_the_terminal(workflow.logger_manager)
        _end_with(_show_if_up_to_date, manifest, workflow)
    return manifest


def on_start(manifest: Manifest, workflow: Any) -> None:
    if workflow.remote_execution_settings.immediate_submit:
        detach_jobs()
    if not workflow.output_settings.verbose:
        keep_jobs_to_their_logs()
    with _refusing_plainly():
        for folder in (Path(manifest.folder, name) for name in ("", "logs", *manifest.scenarios)):
            require_writable(folder)


def on_success(manifest: Manifest, workflow: Any) -> None:
    _end_with(_show_success, manifest, workflow)


def on_error(manifest: Manifest, workflow: Any) -> None:
    _end_with(_show_failure, manifest, workflow)


def _end_with(show: Callable[[Manifest, Any], None], manifest: Manifest, workflow: Any) -> None:
    """After Snakemake's own last lines, by when it has left the folder of `--directory`."""
    atexit.unregister(_show_in)
    atexit.register(_show_in, Path.cwd(), show, manifest, workflow)


def _show_in(
    folder: Path, show: Callable[[Manifest, Any], None], manifest: Manifest, workflow: Any
) -> None:
    with chdir(folder), plain_messages():
        show(manifest, workflow)


def _show_if_up_to_date(manifest: Manifest, workflow: Any) -> None:
    """Snakemake calls no handler when there is nothing to do, nor when it refuses to start.

    Both leave no jobs to run, but only a start that it accepts gets a scheduler.
    """
    if workflow.scheduler is not None and not workflow.dryrun and not len(workflow.dag):
        _show_success(manifest, workflow)


def _show_success(manifest: Manifest, workflow: Any) -> None:
    if is_quiet_about(workflow.output_settings):
        return
    _show_warnings(_logs_of(workflow))  # those of earlier runs too, whose results still stand
    if "report" in {job.rule.name for job in workflow.dag.jobs}:
        _show_results(Path(manifest.folder))


def _show_failure(manifest: Manifest, workflow: Any) -> None:
    folder = Path(manifest.folder)
    logs = [file for file in _logs_of(workflow) if file.stat().st_mtime >= manifest.opened_at]
    _show_warnings(logs)
    if finished := finished_part(manifest) if workflow.execution_settings.keep_going else None:
        write_tables(finished)
        write_documents(finished)
        _show_results(folder)
        log.warning(f"The tables and the report leave out {listing(finished.failed)}.")
    elif (folder / "report.html").exists():
        log.warning(f"The tables and the report in {folder} are from an earlier run.")
    for file in logs:
        if (error := error_in(file)) and not error.endswith(": Interrupted."):
            print(f"{error}\n{ITS_LOG}{file}", file=sys.stderr)


def _logs_of(workflow: Any) -> list[Path]:
    return sorted(
        filter(Path.exists, (Path(file) for job in workflow.dag.jobs for file in job.log))
    )


def _show_warnings(logs: list[Path]) -> None:
    for message, labels in warnings_in(logs).items():
        if message not in _SAID_AT_THE_START:
            others = f" and {len(labels) - 1} more" * (len(labels) > 1)
            log.warning(f"{labels[0]}{others}: {message}")


def _show_results(folder: Path) -> None:
    for name, show in (("scenarios", print_scenarios), ("comparison", print_comparison)):
        file = folder / f"{name}.csv"
        if file.exists() and len(table := pd.read_csv(file, converters={"scenario": str})):
            show(table)
    if (report := folder / "report.html").exists():
        print(f"The report is {report}", flush=True)
