rule nodes:
    input:
        case=rules.case.output[0],
        before=result_before,
        check=check_of("nodes"),
    output:
        f"{RESULTS}/{{scenario}}/nodes/{{result}}-part{{part}}.nc",
    log:
        f"{LOGS}/{{scenario}}/{{result}}-part{{part}}.log",
    benchmark:
        f"{LOGS}/{{scenario}}/{{result}}-part{{part}}.tsv"
    conda:
        "../envs/tanteo.yaml"
    threads: 1
    params:
        job=job_params,
    script:
        "../scripts/nodes.py"


rule stochastic:
    input:
        case=rules.case.output[0],
        relaxed=rules.relaxed.output[0],
        check=check_of("stochastic"),
    output:
        f"{RESULTS}/{{scenario}}/stochastic.nc",
    log:
        f"{LOGS}/{{scenario}}/stochastic.log",
    benchmark:
        f"{LOGS}/{{scenario}}/stochastic.tsv"
    conda:
        "../envs/tanteo.yaml"
    threads: 1
    params:
        job=job_params,
    script:
        "../scripts/stochastic.py"
