# Hybrid-MBound's lower bounds, at 99% from the paper's 7 trials. A pilot picks the level.
# `python -m benchmarks.papers --generate` writes the formulas.
formulas: [benchmarks/out/mbound]
delta: 0.01
lower_only: true
time_limit: 300
memory_limit: 10G
experiments:
  - {name: conservative, method: hybrid-mbound, mode: conservative, trials: 7, alpha: 1}
  # The mean costs 6 more bits than the least count, but one slow cell does not make it zero.
  - {name: moderate, method: hybrid-mbound, mode: moderate, trials: 7}
