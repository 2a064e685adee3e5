# mccore run --profile slurm, or snakemake --profile profiles/slurm
# Planning and the tables run on the submitting machine, which must share its files with the nodes.
executor: slurm
jobs: 200
latency-wait: 60
# max-jobs-per-timespan: 30/1m
# The rules that run solvers ask for what memory_limit and time_limit imply; see docs/clusters.md.
default-resources:
  mem_mb: 2000
  runtime: 10
  # slurm_account: my-account
  # slurm_partition: my-partition

# Most jobs take less time than their submission, so several share one.
groups:
  prepare: preparations
  hash: trials
  cell: trials
group-components:
  preparations: 8
  trials: 8
# SLURM's plugin runs a group's jobs one after another. Snakemake adds up their times, and takes the
# largest of their memories, only if it too has one core for them. A race then has one thread.
cores: 1
