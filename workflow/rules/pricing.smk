rule commitment:
    input:
        case=rules.case.output[0],
        relaxed=rules.relaxed.output[0],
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
        settings=lambda wildcards: PLAN.solving_settings(wildcards.scenario),
    script:
        "../scripts/commitment.py"


rule pricing:
    input:
        case=rules.case.output[0],
        commitment=rules.commitment.output[0],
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
        settings=lambda wildcards: PLAN.pricing_settings(wildcards.scenario, wildcards.pricing_rule),
    script:
        "../scripts/pricing.py"
