rule comparison:
    input:
        PLAN.result_files(),
        rules.bid.output if PLAN.config.bid else [],
    output:
        f"{RESULTS}/comparison.csv",
        f"{RESULTS}/study.json",
        f"{RESULTS}/pricing.csv" if PLAN.config.pricing.rules else [],
    log:
        f"{LOGS}/comparison.log",
    conda:
        "../envs/tanteo.yaml"
    params:
        settings=lambda wildcards: PLAN.contents(),
    script:
        "../scripts/comparison.py"


rule report:
    input:
        rules.comparison.output,
        PLAN.result_files(),
        rules.bid.output if PLAN.config.bid else [],
    output:
        f"{RESULTS}/report.html",
        f"{RESULTS}/results.xlsx",
    log:
        f"{LOGS}/report.log",
    conda:
        "../envs/tanteo.yaml"
    params:
        settings=lambda wildcards: PLAN.contents(),
        code=code_digest(with_report=True),
    script:
        "../scripts/report.py"
