from tanteo.study import jobs

jobs.case(snakemake)
