import re
from pathlib import Path

from tanteo.results.records import Records
from tanteo.results.rule_names import REAL_TIME_MODELS, RULES
from tanteo.results.study import CHRONOLOGY
from tanteo.study.outdated import is_outdated
from tanteo.study.manifest import CHECK
from tanteo.study.terminal import on_error, on_start, on_success, open_manifest

# There is no `configfile:` line, since Snakemake would merge a user's file into ours.
MANIFEST = open_manifest(workflow)
RESULTS = MANIFEST.folder
LOGS = f"{RESULTS}/logs"
RECORDS = Records(Path(RESULTS))
THREADS = MANIFEST.threads(workflow.resource_settings.cores or 1)


def check_of(name):
    """An input that is newer than the rule's output if that was made from other settings or data."""

    def check(wildcards):
        output = str(getattr(rules, name).output[0]).format_map(dict(wildcards.items()))
        must_rerun = workflow.is_main_process and is_outdated(MANIFEST, RECORDS, output)
        return CHECK if must_rerun else ancient(CHECK)

    return check


def parts_of(name):
    """With a tree, the rule gathers these. Without one there are none, and it solves."""

    def parts(wildcards):
        output = str(getattr(rules, name).output[0])
        return MANIFEST.part_files(output.format_map(dict(wildcards.items())))

    return parts


def result_before(wildcards):
    name = "commitment" if wildcards.result.startswith("pricing") else "relaxed"
    return f"{RESULTS}/{wildcards.scenario}/{name}.nc"


def job_params(wildcards, input, output):
    return MANIFEST.job(input, output[0])


wildcard_constraints:
    scenario="|".join(map(re.escape, MANIFEST.scenarios)),
    pricing_rule="|".join(RULES),
    model="|".join(REAL_TIME_MODELS),
    part=r"[0-9]+",
    penalty=r"[0-9][0-9.e+-]*",
