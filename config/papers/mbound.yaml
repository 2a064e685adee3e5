# MBound's lower bounds at 99%, with the XORs, the level and alpha left to the search.
# `python -m benchmarks.papers --generate` writes the formulas.
formulas: [benchmarks/out/mbound]
delta: 0.01
lower_only: true
time_limit: 300
experiments:
  - {name: mbound, method: mbound}
  # As in the paper. Preparation removes variables that can help a solver to a first model.
  - {name: unprepared, method: mbound, preparation: none}
