# F2's lower and upper bounds. For other formulas, add --config formulas=PATH.
formulas: [examples]
ignore_weights: true
time_limit: 20
experiments:
  - {name: f2-bounds, method: f2-bounds, degree: 12, delta: 0.2}
