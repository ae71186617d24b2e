from tanteo.study import jobs

jobs.bid(snakemake)
