rule comparison:
    input:
        rules.case.output,
        MANIFEST.chronology_files(),
        MANIFEST.result_files(),
        MANIFEST.bid_files(),
        MANIFEST.fit_files(),
        check=check_of("comparison"),
    output:
        f"{RESULTS}/comparison.csv",
        f"{RESULTS}/study.json",
        f"{RESULTS}/scenarios.csv",
        f"{RESULTS}/pricing.csv" if MANIFEST.config.pricing.rules else [],
        f"{RESULTS}/power.csv" if MANIFEST.has("power") else [],
        f"{RESULTS}/fit.yaml" if MANIFEST.config.calibrate else [],
    log:
        f"{LOGS}/comparison.log",
    conda:
        "../envs/tanteo.yaml"
    params:
        job=job_params,
    script:
        "../scripts/comparison.py"


rule report:
    input:
        rules.comparison.output,
        rules.case.output,
        MANIFEST.chronology_files(),
        MANIFEST.result_files(),
        MANIFEST.bid_files(),
        MANIFEST.fit_files(),
        check=check_of("report"),
    output:
        f"{RESULTS}/report.html",
        f"{RESULTS}/results.xlsx",
    log:
        f"{LOGS}/report.log",
    conda:
        "../envs/tanteo.yaml"
    params:
        job=job_params,
    script:
        "../scripts/report.py"
