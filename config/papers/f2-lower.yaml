# F2's lower bound with short XORs and with dense ones, on formulas that it does not finish.
# `python -m benchmarks.papers --generate` writes the formulas.
formulas: [benchmarks/out/mbound]
seeds: [1, 2, 3]
delta: 0.2
time_limit: 60
# Without this, the search spends all of its time on the first cell that is too hard.
trial_time_limit: 0.5
experiments:
  - {name: degree-6, method: f2-lower, degree: 6}
  - {name: degree-12, method: f2-lower, degree: 12}
  # Rows are dense up to twice the degree.
  - {name: dense, method: f2-lower, degree: 1000}
