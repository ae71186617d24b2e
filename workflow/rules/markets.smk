rule real_time_dispatch:
    input:
        case=rules.case.output[0],
        commitment=rules.commitment.output[0],
        check=check_of("real_time_dispatch"),
    output:
        f"{RESULTS}/{{scenario}}/real_time_dispatch.nc",
    log:
        f"{LOGS}/{{scenario}}/real_time_dispatch.log",
    benchmark:
        f"{LOGS}/{{scenario}}/real_time_dispatch.tsv"
    conda:
        "../envs/tanteo.yaml"
    threads: 1
    params:
        job=job_params,
    script:
        "../scripts/real_time_dispatch.py"


rule roll:
    input:
        case=rules.case.output[0],
        commitment=rules.commitment.output[0],
        real_time_dispatch=rules.real_time_dispatch.output[0],
        check=check_of("roll"),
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
        job=job_params,
    script:
        "../scripts/roll.py"


rule exchange:
    input:
        case=rules.case.output[0],
        commitment=rules.commitment.output[0],
        check=check_of("exchange"),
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
        job=job_params,
    script:
        "../scripts/exchange.py"


rule power:
    input:
        case=rules.case.output[0],
        market=f"{RESULTS}/{{scenario}}/{MANIFEST.market_model}.nc",
        check=check_of("power"),
    output:
        f"{RESULTS}/{{scenario}}/power.nc",
    log:
        f"{LOGS}/{{scenario}}/power.log",
    benchmark:
        f"{LOGS}/{{scenario}}/power.tsv"
    conda:
        "../envs/tanteo.yaml"
    threads: 1
    params:
        job=job_params,
    script:
        "../scripts/power.py"


rule bid:
    input:
        check=check_of("bid"),
    output:
        f"{RESULTS}/bids.nc",
    log:
        f"{LOGS}/bids.log",
    conda:
        "../envs/tanteo.yaml"
    params:
        job=job_params,
    script:
        "../scripts/bid.py"
