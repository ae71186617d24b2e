from tanteo.study import jobs

jobs.pricing(snakemake)
