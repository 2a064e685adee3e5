# FlexMC against ApproxMC6. For other formulas, add --config formulas=PATH.
formulas: [examples]
delta: 0.001
ignore_weights: true
time_limit: 20
experiments:
  - {name: flexmc-0.8, method: flexmc, epsilon: 0.8}
  - {name: approxmc6-0.8, method: approxmc6, epsilon: 0.8}
  - {name: flexmc-0.4, method: flexmc, epsilon: 0.4}
  - {name: approxmc6-0.4, method: approxmc6, epsilon: 0.4}
