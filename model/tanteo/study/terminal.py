"""What a person running Snakemake sees before and after the jobs."""

import atexit
import os
import sys
from pathlib import Path
from typing import Any

import pandas as pd

from tanteo.common.errors import log
from tanteo.common.messages import plain_messages
from tanteo.common.names import listing
from tanteo.report.terminal import print_comparison
from tanteo.study.outputs import write_documents, write_tables
from tanteo.study.plan import Plan
from tanteo.study.resuming import clear_dead_locks


def open_plan(workflow: Any) -> Plan:
    """Refuses a bad configuration or case before the DAG is built."""
    try:
        with plain_messages():
            plan = Plan(workflow.config_settings.configfiles, workflow.config_settings.config)
            if workflow.is_main_process:
                plan.check()
    except SystemExit:
        # Snakemake prints a traceback for anything that a Snakefile raises. It holds no lock yet.
        sys.stderr.flush()
        os._exit(1)
    if workflow.is_main_process:
        clear_dead_locks()
        atexit.register(_show_if_up_to_date, plan, workflow)
    return plan


def on_success(plan: Plan, workflow: Any) -> None:
    atexit.unregister(_show_if_up_to_date)
    if "report" in {job.rule.name for job in workflow.dag.jobs}:
        atexit.register(_show_ending, plan)  # after Snakemake's own last lines


def on_error(plan: Plan, workflow: Any) -> None:
    atexit.unregister(_show_if_up_to_date)
    atexit.register(_show_failure, plan, keeps_going=workflow.execution_settings.keep_going)


def _show_if_up_to_date(plan: Plan, workflow: Any) -> None:
    """Snakemake calls no handler when there is nothing to do."""
    is_a_run = workflow.execution_settings and workflow._executor_plugin and not workflow.dryrun
    if is_a_run and workflow.dag is not None and not len(workflow.dag):
        _show_ending(plan)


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
        finished = plan.finished_part() if keeps_going else None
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
