from tanteo.study import jobs

jobs.backtest(snakemake)
