from tanteo.study import jobs

jobs.discrete(snakemake)
