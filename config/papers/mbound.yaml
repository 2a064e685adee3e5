# MBound's lower bounds. `python -m benchmarks.papers --generate` writes the formulas.
formulas: [benchmarks/out/mbound]

# The best of the three bounds holds with probability 0.99, as the paper's do. The paper asks that
# all 7 trials have a model, and allows hours. Here 8 of 13 suffice, at the price of 2 more bits, so
# that some trials may run out of time.
method: mbound
delta: 0.0033
alpha: 3
deviation: 0.1
trial_time_limit: 2
time_limit: 90
experiments:
  - {name: length-4, length: 4, solver: cadical}
  - {name: length-9, length: 9, solver: cadical}
  - {name: length-17, length: 17}
