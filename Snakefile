# Run a study with `snakemake --cores 8`, or your own with `--configfile FILE`.


include: "workflow/rules/common.smk"
include: "workflow/rules/case.smk"
include: "workflow/rules/equilibrium.smk"
include: "workflow/rules/pricing.smk"
include: "workflow/rules/stochastic.smk"
include: "workflow/rules/markets.smk"
include: "workflow/rules/backtest.smk"
include: "workflow/rules/hourly.smk"
include: "workflow/rules/report.smk"


rule all:
    default_target: True
    input:
        rules.comparison.output,
        rules.report.output,


onstart:
    on_start(MANIFEST, workflow)


onsuccess:
    on_success(MANIFEST, workflow)


onerror:
    on_error(MANIFEST, workflow)
