from tanteo.study import jobs

jobs.power(snakemake)
