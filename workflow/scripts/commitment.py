from tanteo.study import jobs

jobs.commitment(snakemake)
