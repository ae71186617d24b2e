import re

from tanteo.results.rule_names import REAL_TIME_MODELS, RULES
from tanteo.study.digests import code_digest
from tanteo.study.terminal import on_error, on_success, open_plan

# There is no `configfile:` line, since Snakemake would merge a user's file into ours.
PLAN = open_plan(workflow)
RESULTS = PLAN.folder
LOGS = f"{RESULTS}/logs"
THREADS = PLAN.threads(workflow.resource_settings.cores or 1)


wildcard_constraints:
    scenario="|".join(map(re.escape, PLAN.scenarios)),
    pricing_rule="|".join(RULES),
    model="|".join(REAL_TIME_MODELS),
    penalty=r"[0-9][0-9.e+-]*",
