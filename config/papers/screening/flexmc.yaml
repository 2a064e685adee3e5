# Finds the formulas for ../flexmc.yaml: those that FlexMC finishes in a minute. The seed is another,
# so that no formula is chosen for its luck in the experiment.
formulas: [examples]
seeds: [0]
delta: 0.001
ignore_weights: true
time_limit: 60
memory_limit: 10G
experiments:
  - {name: flexmc, method: flexmc, epsilon: 0.8}
