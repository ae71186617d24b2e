# A user's files enter by their digest, in the settings, and not as inputs: Snakemake would read
# braces in a path as wildcards, and would miss a file that is replaced by an older one.


rule levels:
    input:
        check=check_of("levels"),
    output:
        f"{RESULTS}/demand.csv",
    log:
        f"{LOGS}/levels.log",
    conda:
        "../envs/tanteo.yaml"
    params:
        job=job_params,
    script:
        "../scripts/levels.py"


rule case:
    input:
        demand=rules.levels.output[0] if MANIFEST.config.demand else [],
        check=check_of("case"),
    output:
        f"{RESULTS}/case.nc",
    log:
        f"{LOGS}/case.log",
    conda:
        "../envs/tanteo.yaml"
    params:
        job=job_params,
    script:
        "../scripts/case.py"


# The chronology itself, for the dispatch, where case.nc is on load levels.
use rule case as chronology with:
    input:
        demand=[],
        check=check_of("chronology"),
    output:
        f"{RESULTS}/{CHRONOLOGY}",
    log:
        f"{LOGS}/chronology.log",
