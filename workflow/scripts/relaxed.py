from tanteo.study import jobs

jobs.relaxed(snakemake)
