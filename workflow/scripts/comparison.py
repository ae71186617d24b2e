from tanteo.study import jobs

jobs.comparison(snakemake)
