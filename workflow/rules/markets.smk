rule roll:
    input:
        case=rules.case.output[0],
        commitment=rules.commitment.output[0],
    output:
        f"{RESULTS}/{{scenario}}/roll-{{model}}.nc",
    log:
        f"{LOGS}/{{scenario}}/roll-{{model}}.log",
    benchmark:
        f"{LOGS}/{{scenario}}/roll-{{model}}.tsv"
    conda:
        "../envs/tanteo.yaml"
    threads: 1
    params:
        settings=lambda wildcards: PLAN.roll_settings(wildcards.scenario, wildcards.model),
    script:
        "../scripts/roll.py"


rule exchange:
    input:
        case=rules.case.output[0],
        commitment=rules.commitment.output[0],
    output:
        f"{RESULTS}/{{scenario}}/exchange.nc",
    log:
        f"{LOGS}/{{scenario}}/exchange.log",
    benchmark:
        f"{LOGS}/{{scenario}}/exchange.tsv"
    conda:
        "../envs/tanteo.yaml"
    threads: 1
    params:
        settings=lambda wildcards: PLAN.solving_settings(wildcards.scenario),
    script:
        "../scripts/exchange.py"


rule bid:
    output:
        f"{RESULTS}/bids.nc",
    log:
        f"{LOGS}/bids.log",
    conda:
        "../envs/tanteo.yaml"
    params:
        settings=lambda wildcards: PLAN.bid_settings(),
    script:
        "../scripts/bid.py"
