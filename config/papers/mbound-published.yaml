# MBound as its paper ran it. Give one file of mbound-published/ after this one: it has a formula
# with its XOR length and level. The level is the one that the published bound, 2^(level - 1), implies.
formulas: [benchmarks/out/mbound/clique-colouring-18-14-11.cnf]
length: 7
level: 135
delta: 0.01
lower_only: true
time_limit: 1200
shards: 1
experiments:
  - {name: mbound, method: mbound, trials: 7, alpha: 1, solver: minisat, preparation: none}
