rule commitment:
    input:
        case=rules.case.output[0],
        relaxed=rules.relaxed.output[0],
        parts=parts_of("commitment"),
        check=check_of("commitment"),
    output:
        f"{RESULTS}/{{scenario}}/commitment.nc",
    log:
        f"{LOGS}/{{scenario}}/commitment.log",
    benchmark:
        f"{LOGS}/{{scenario}}/commitment.tsv"
    conda:
        "../envs/tanteo.yaml"
    threads: THREADS
    params:
        job=job_params,
    script:
        "../scripts/commitment.py"


rule pricing:
    input:
        case=rules.case.output[0],
        commitment=rules.commitment.output[0],
        parts=parts_of("pricing"),
        check=check_of("pricing"),
    output:
        f"{RESULTS}/{{scenario}}/pricing-{{pricing_rule}}.nc",
    log:
        f"{LOGS}/{{scenario}}/pricing-{{pricing_rule}}.log",
    benchmark:
        f"{LOGS}/{{scenario}}/pricing-{{pricing_rule}}.tsv"
    conda:
        "../envs/tanteo.yaml"
    threads: 1
    params:
        job=job_params,
    script:
        "../scripts/pricing.py"
