"""A study as Snakemake runs it: the manifest of its files, and the job behind each rule."""
