# MBound's lower bounds. `python -m benchmarks.papers --generate` writes the formulas.
formulas: [benchmarks/out/mbound]

# The best of the three bounds holds with probability 0.99, as the paper's do.
method: mbound
delta: 0.0033
alpha: 1
trial_time_limit: 2
time_limit: 90
experiments:
  - {name: length-4, length: 4}
  - {name: length-8, length: 8}
  - {name: length-17, length: 17}
