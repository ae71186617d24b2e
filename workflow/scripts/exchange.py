from tanteo.study import jobs

jobs.exchange(snakemake)
