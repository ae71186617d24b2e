rule case:
    output:
        f"{RESULTS}/case.nc",
    log:
        f"{LOGS}/case.log",
    conda:
        "../envs/tanteo.yaml"
    params:
        # The tables enter by their digest: Snakemake would read braces in a path as wildcards.
        settings=lambda wildcards: PLAN.case_settings(),
    script:
        "../scripts/case.py"
