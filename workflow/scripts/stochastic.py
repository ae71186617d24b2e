from tanteo.study import jobs

jobs.stochastic(snakemake)
