rule dispatch:
    input:
        case=(rules.chronology if MANIFEST.chronology_files() else rules.case).output[0],
        fit=lambda wildcards: MANIFEST.fit_files(wildcards.scenario),
        check=check_of("dispatch"),
    output:
        f"{RESULTS}/{{scenario}}/dispatch.nc",
    log:
        f"{LOGS}/{{scenario}}/dispatch.log",
    benchmark:
        f"{LOGS}/{{scenario}}/dispatch.tsv"
    conda:
        "../envs/tanteo.yaml"
    threads: 1
    params:
        job=job_params,
    script:
        "../scripts/dispatch.py"


rule simulate:
    input:
        fit=lambda wildcards: MANIFEST.fit_files(wildcards.scenario),
        check=check_of("simulate"),
    output:
        f"{RESULTS}/{{scenario}}/simulate.nc",
    log:
        f"{LOGS}/{{scenario}}/simulate.log",
    benchmark:
        f"{LOGS}/{{scenario}}/simulate.tsv"
    priority: 1  # the longest job should not be the last to start
    conda:
        "../envs/tanteo.yaml"
    threads: 1
    params:
        job=job_params,
    script:
        "../scripts/simulate.py"
