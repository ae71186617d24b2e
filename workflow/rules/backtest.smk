rule calibrate:
    input:
        check=check_of("calibrate"),
    output:
        f"{RESULTS}/calibration.nc",
    log:
        f"{LOGS}/calibrate.log",
    benchmark:
        f"{LOGS}/calibrate.tsv"
    conda:
        "../envs/tanteo.yaml"
    threads: 4
    params:
        job=job_params,
    script:
        "../scripts/calibrate.py"


rule backtest:
    input:
        case=rules.case.output[0],
        market=f"{RESULTS}/{{scenario}}/{MANIFEST.market_model}.nc",
        check=check_of("backtest"),
    output:
        f"{RESULTS}/{{scenario}}/backtest.nc",
    log:
        f"{LOGS}/{{scenario}}/backtest.log",
    benchmark:
        f"{LOGS}/{{scenario}}/backtest.tsv"
    conda:
        "../envs/tanteo.yaml"
    threads: 1
    params:
        job=job_params,
    script:
        "../scripts/backtest.py"
