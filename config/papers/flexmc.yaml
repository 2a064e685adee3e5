# FlexMC against ApproxMC6, for speed and accuracy. For other formulas, add --config formulas=PATH.
formulas: [examples]
delta: 0.001
ignore_weights: true
time_limit: 60
memory_limit: 10G
experiments:
  - {name: approxmc6-0.8, method: approxmc6, epsilon: 0.8}
  - {name: flexmc-paper-0.8, method: flexmc, epsilon: 0.8, threshold: 52, trials: 13}
  - {name: flexmc-0.8, method: flexmc, epsilon: 0.8}
  - {name: approxmc6-0.4, method: approxmc6, epsilon: 0.4}
  - {name: flexmc-paper-0.4, method: flexmc, epsilon: 0.4, threshold: 163, trials: 13}
  - {name: flexmc-0.4, method: flexmc, epsilon: 0.4}
