# Finds the formulas for ../f2.yaml as the paper did: those that an exact counter does not count in 2 s.
formulas: [examples]
ignore_weights: true
time_limit: 2
memory_limit: 10G
experiments:
  - {name: exact, method: exact}
