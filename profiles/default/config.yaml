# Snakemake reads this on every run.
rerun-incomplete: true  # lets the same command resume a study that was killed
scheduler: greedy  # the default starts a solver each time that it picks a job
logger: tanteo  # shows progress, and leaves the job log to .snakemake/log/
