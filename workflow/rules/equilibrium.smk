rule relaxed:
    input:
        case=rules.case.output[0],
        fit=lambda wildcards: MANIFEST.fit_files(wildcards.scenario),
        check=check_of("relaxed"),
    output:
        f"{RESULTS}/{{scenario}}/relaxed.nc",
    log:
        f"{LOGS}/{{scenario}}/relaxed.log",
    benchmark:
        f"{LOGS}/{{scenario}}/relaxed.tsv"
    conda:
        "../envs/tanteo.yaml"
    threads: 1
    params:
        job=job_params,
    script:
        "../scripts/relaxed.py"


rule discrete:
    input:
        case=rules.case.output[0],
        relaxed=rules.relaxed.output[0],
        parts=parts_of("discrete"),
        check=check_of("discrete"),
    output:
        f"{RESULTS}/{{scenario}}/discrete.nc",
    log:
        f"{LOGS}/{{scenario}}/discrete.log",
    benchmark:
        f"{LOGS}/{{scenario}}/discrete.tsv"
    conda:
        "../envs/tanteo.yaml"
    threads: THREADS
    params:
        job=job_params,
    script:
        "../scripts/discrete.py"


rule auxiliary:
    input:
        case=rules.case.output[0],
        relaxed=rules.relaxed.output[0],
        parts=parts_of("auxiliary"),
        check=check_of("auxiliary"),
    output:
        f"{RESULTS}/{{scenario}}/auxiliary-k{{penalty}}.nc",
    log:
        f"{LOGS}/{{scenario}}/auxiliary-k{{penalty}}.log",
    benchmark:
        f"{LOGS}/{{scenario}}/auxiliary-k{{penalty}}.tsv"
    conda:
        "../envs/tanteo.yaml"
    threads: THREADS
    params:
        job=job_params,
    script:
        "../scripts/auxiliary.py"
