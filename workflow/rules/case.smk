# A user's files enter by their digest, in `settings`, and not as inputs: Snakemake would read
# braces in a path as wildcards, and would miss a file that is replaced by an older one.


rule levels:
    output:
        f"{RESULTS}/demand.csv",
    log:
        f"{LOGS}/levels.log",
    conda:
        "../envs/tanteo.yaml"
    params:
        settings=lambda wildcards: PLAN.levels_settings(),
    script:
        "../scripts/levels.py"


rule case:
    input:
        demand=rules.levels.output if PLAN.config.demand else [],
    output:
        f"{RESULTS}/case.nc",
    log:
        f"{LOGS}/case.log",
    conda:
        "../envs/tanteo.yaml"
    params:
        settings=lambda wildcards: PLAN.case_settings(),
    script:
        "../scripts/case.py"
