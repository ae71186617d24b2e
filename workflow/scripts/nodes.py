from tanteo.study import jobs

jobs.nodes(snakemake)
