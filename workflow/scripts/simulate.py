from tanteo.study import jobs

jobs.simulate(snakemake)
