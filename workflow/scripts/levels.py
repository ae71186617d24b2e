from tanteo.study import jobs

jobs.levels(snakemake)
