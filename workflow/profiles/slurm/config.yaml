# snakemake --profile workflow/profiles/slurm
# It needs snakemake-executor-plugin-slurm: pip install ".[slurm]" in a clone.
executor: slurm
jobs: 100
latency-wait: 30

# Memory is in MB and time in minutes. These suit a case of the Spanish size, with room to spare.
# A job that solves needs more time than solver.time_limit_s, which is 10 minutes by default.
default-resources:
  mem_mb: 1000
  runtime: 20
  # slurm_account: your-account
  # slurm_partition: your-partition
set-resources:
  levels: {mem_mb: 2000, runtime: 5}
  case: {mem_mb: 1000, runtime: 5}
  chronology: {mem_mb: 1000, runtime: 5}
  relaxed: {mem_mb: 3000, runtime: 15}  # enough for a tree of a thousand nodes
  nodes: {mem_mb: 2000, runtime: 60}
  stochastic: {mem_mb: 3000, runtime: 60}  # it solves each path alone
  discrete: {mem_mb: 2000, runtime: 20}
  auxiliary: {mem_mb: 2000, runtime: 20}
  commitment: {mem_mb: 2000, runtime: 20}
  pricing: {mem_mb: 2000, runtime: 20}
  real_time_dispatch: {mem_mb: 2000, runtime: 120}  # it solves a commitment again after each surprise
  roll: {mem_mb: 2000, runtime: 120}  # it prices each step
  exchange: {mem_mb: 2000, runtime: 20}
  power: {mem_mb: 1000, runtime: 40}  # up to three more relaxed models
  backtest: {mem_mb: 1000, runtime: 15}
  calibrate: {mem_mb: 2000, runtime: 60}
  dispatch: {mem_mb: 2000, runtime: 15}
  simulate: {mem_mb: 2000, runtime: 120}  # a job that is cut off goes on from its last window
  bid: {mem_mb: 1000, runtime: 10}
  comparison: {mem_mb: 1000, runtime: 10}
  report: {mem_mb: 2000, runtime: 20}

# A job's solvers use this many cores and no more. More than one solves periods side by side.
set-threads:
  discrete: 1
  auxiliary: 1
  commitment: 1
  calibrate: 1
