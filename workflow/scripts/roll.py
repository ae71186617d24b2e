from tanteo.study import jobs

jobs.roll(snakemake)
