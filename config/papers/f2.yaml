# F2's two bounds at degrees 6 and 12, against dense XORs, ApproxMC2 and an exact counter. For other
# formulas, add --config formulas=PATH.
formulas: [examples]
delta: 0.2
ignore_weights: true
time_limit: 60
memory_limit: 10G
experiments:
  - {name: f2-degree-6, method: f2-bounds, degree: 6}
  - {name: f2-degree-12, method: f2-bounds, degree: 12}
  # Rows are dense up to twice the degree.
  - {name: f2-dense, method: f2-bounds, degree: 1000}
  - {name: approxmc2, method: approxmc2, epsilon: 0.8}
  - {name: exact, method: exact}
