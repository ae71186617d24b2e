"""A study as Snakemake runs it: the plan of its files, and the job behind each rule."""
