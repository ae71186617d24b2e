from tanteo.study import jobs

jobs.real_time_dispatch(snakemake)
