from tanteo.study import jobs

jobs.report(snakemake)
