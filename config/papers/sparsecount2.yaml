# SparseCount2 against SparseCount and ApproxMC. For the paper's formulas, add
# --config formulas=PATH. `python -m benchmarks.papers --generate` writes three tiny ones.
formulas: [benchmarks/out/sparsecount2]
epsilon: 0.8
delta: 0.2
ignore_weights: true
time_limit: 300
memory_limit: 10G
# As in the paper, each file's own sampling set is hashed as it is.
preparation: none
experiments:
  - {name: sparsecount, method: sparsecount}
  - {name: sparsecount2, method: sparsecount2}
  - {name: approxmc2, method: approxmc2}
