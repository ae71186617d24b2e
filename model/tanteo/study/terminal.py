"""What a person running Snakemake sees before and after the jobs."""

import os
import sys
from pathlib import Path
from typing import Any

import pandas as pd

from tanteo.messages import plain_messages
from tanteo.study.plan import Plan
from tanteo.terminal import print_comparison


def open_plan(workflow: Any) -> Plan:
    """Refuses a bad configuration or case before the DAG is built."""
    try:
        with plain_messages():
            plan = Plan(workflow.config_settings.configfiles, workflow.config_settings.config)
            if workflow.is_main_process:
                plan.check()
            return plan
    except SystemExit:
        # Snakemake prints a traceback for anything that a Snakefile raises. It holds no lock yet.
        sys.stderr.flush()
        os._exit(1)


def show_ending(plan: Plan) -> None:
    folder = Path(plan.folder)
    if (table := folder / "comparison.csv").exists():
        print_comparison(pd.read_csv(table, converters={"scenario": str}))
    if (report := folder / "report.html").exists():
        print(f"The report is {report}", flush=True)


def show_failure(plan: Plan) -> None:
    """Repeats each job's reason, which Snakemake's own lines have pushed out of sight."""
    folder = Path(plan.folder)
    for log in sorted((folder / "logs").rglob("*.log")):
        text = log.read_text(encoding="utf-8", errors="replace")
        if log.stat().st_mtime >= plan.opened_at and "error: " in text:
            print(text[text.index("error: ") :].rstrip(), file=sys.stderr)
    if (folder / "report.html").exists():
        print(f"The tables and the report in {folder} are from an earlier run.", file=sys.stderr)
