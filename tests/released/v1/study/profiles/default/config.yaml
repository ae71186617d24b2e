# Snakemake reads this on every run. It lets the same command resume a study that was killed.
rerun-incomplete: true
