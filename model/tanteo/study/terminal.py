"""What a person running Snakemake sees before and after the jobs."""

import atexit
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from tanteo.common.errors import log
from tanteo.common.files import require_writable
from tanteo.common.messages import plain_messages
from tanteo.common.names import listing
from tanteo.report.terminal import print_comparison
from tanteo.study.outdated import finished_part, renew_check
from tanteo.study.outputs import write_documents, write_tables
from tanteo.study.plan import Plan
from tanteo.study.runs import begin_run, detach_jobs, is_orphan


@contextmanager
def _refusing_plainly() -> Iterator[None]:
    try:
        with plain_messages():
            yield
    except SystemExit:
        # Snakemake prints a traceback for anything that a Snakefile raises.
        sys.stderr.flush()
        os._exit(1)


def open_plan(workflow: Any) -> Plan:
    """Refuses a bad configuration or case before the DAG is built."""
    if not workflow.is_main_process and is_orphan():
        os._exit(1)  # it waited in a cluster's queue, and would begin by deleting its output
    with _refusing_plainly():
        plan = Plan(workflow.config_settings.configfiles, workflow.config_settings.config)
        if workflow.is_main_process:
            plan.check()
            renew_check()
    if workflow.is_main_process:
        settings = workflow.workflow_settings
        options = ["--persistence-backend", settings.persistence_backend.item_to_choice()]
        if url := settings.persistence_backend_db_url:
            options += ["--persistence-backend-db-url", url]
        begin_run(options)
        atexit.register(_show_if_up_to_date, plan, workflow)
    return plan


def on_start(plan: Plan, workflow: Any) -> None:
    if workflow.remote_execution_settings.immediate_submit:
        detach_jobs()
    with _refusing_plainly():
        for folder in (Path(plan.folder, name) for name in ("", "logs", *plan.scenarios)):
            require_writable(folder)


def on_success(plan: Plan, workflow: Any) -> None:
    atexit.unregister(_show_if_up_to_date)
    if _ends_in_report(workflow):
        atexit.register(_show_ending, plan)  # after Snakemake's own last lines


def on_error(plan: Plan, workflow: Any) -> None:
    atexit.unregister(_show_if_up_to_date)
    atexit.register(_show_failure, plan, keeps_going=workflow.execution_settings.keep_going)


def _show_if_up_to_date(plan: Plan, workflow: Any) -> None:
    """Snakemake calls no handler when there is nothing to do."""
    is_a_run = workflow.executor_plugin is not None and not workflow.dryrun
    if (
        is_a_run
        and workflow.dag is not None
        and not len(workflow.dag)
        and _ends_in_report(workflow)
    ):
        _show_ending(plan)


def _ends_in_report(workflow: Any) -> bool:
    return "report" in {job.rule.name for job in workflow.dag.jobs}


def _show_ending(plan: Plan) -> None:
    folder = Path(plan.folder)
    if (table := folder / "comparison.csv").exists():
        print_comparison(pd.read_csv(table, converters={"scenario": str}))
    if (report := folder / "report.html").exists():
        print(f"The report is {report}", flush=True)


def _show_failure(plan: Plan, keeps_going: bool) -> None:
    """Repeats each job's reason, which Snakemake's own lines have pushed out of sight."""
    folder = Path(plan.folder)
    with plain_messages():
        finished = finished_part(plan) if keeps_going else None
        if finished:
            write_tables(finished)
            write_documents(finished)
            _show_ending(plan)
        for file in sorted((folder / "logs").rglob("*.log")):
            text = file.read_text(encoding="utf-8", errors="replace")
            if file.stat().st_mtime >= plan.opened_at and "error: " in text:
                print(text[text.index("error: ") :].rstrip(), file=sys.stderr)
        if finished:
            log.warning(f"The tables and the report leave out {listing(finished.failed)}.")
        elif (folder / "report.html").exists():
            log.warning(f"The tables and the report in {folder} are from an earlier run.")
