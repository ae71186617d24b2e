from tanteo.study import jobs

jobs.auxiliary(snakemake)
