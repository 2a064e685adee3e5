# Bounds on formulas that no counter finishes. `make bench-hard` writes them and runs this.
formulas: [benchmarks/out/hard]
delta: 0.01
time_limit: 60
experiments:
  - {name: particles, method: particles}
