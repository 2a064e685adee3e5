# Hashing beside hashing: `sequential` and ApproxMC, both as whole processes.
formulas: [examples]
time_limit: 20
memory_limit: 10G
experiments:
  - name: sequential-0.2
    method: external
    delta: 0.2
    command: &ours >-
      .venv/bin/mccore count --method sequential
      --seed {seed} --epsilon {epsilon} --delta {delta} {formula}
  - name: ApproxMC-0.2
    method: external
    delta: 0.2
    command: &approxmc >-
      .venv-peers/bin/python benchmarks/peer.py approxmc {formula} {seed} {epsilon} {delta}
  - {name: sequential-0.001, method: external, command: *ours, delta: 0.001}
  - {name: ApproxMC-0.001, method: external, command: *approxmc, delta: 0.001}
