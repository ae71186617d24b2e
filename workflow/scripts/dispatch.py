from tanteo.study import jobs

jobs.dispatch(snakemake)
