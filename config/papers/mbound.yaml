# MBound's lower bounds at 99%, with the XOR length and the level left to the search.
# `python -m benchmarks.papers --generate` writes the formulas.
formulas: [benchmarks/out/mbound]
delta: 0.01
lower_only: true
time_limit: 300
experiments:
  # The paper asks that every cell has a model. Here 3 in 5 suffice, at the price of 2 more bits,
  # so that a few slow cells do not hold a level back.
  - {name: mbound, method: mbound, alpha: 3, deviation: 0.1}
  - {name: particles, method: particles}
