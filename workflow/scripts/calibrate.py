from tanteo.study import jobs

jobs.calibrate(snakemake)
