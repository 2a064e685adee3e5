# SparseCount2 against SparseCount and ApproxMC. The first two suit only very small formulas.
# `python -m benchmarks.papers --generate` writes some.
formulas: [benchmarks/out/sparsecount2]
epsilon: 0.8
delta: 0.2
time_limit: 120
# Full preparation would count such formulas outright.
preparation: none
experiments:
  - {name: sparsecount2, method: sparsecount2}
  - {name: sparsecount, method: sparsecount}
  - {name: approxmc2, method: approxmc2}
