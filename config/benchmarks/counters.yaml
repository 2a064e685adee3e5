# mccore beside four other counters, on one core each. `make bench` installs them and runs this.
formulas: [examples]
time_limit: 20
memory_limit: 10G
experiments:
  # The workflow's own rows have bounds and routes, but are not charged for starting a process.
  - {name: workflow, method: auto}

  # So beside the peers, mccore is run as they are. Its own limit is there for its planning, and is
  # a little longer, so that the same clock ends every counter.
  - name: auto
    method: external
    command: &ours >-
      .venv/bin/mccore count --time-limit 22
      --seed {seed} --epsilon {epsilon} --delta {delta} {formula}
  - {name: auto-0.05, method: external, command: *ours, epsilon: 0.05, delta: 0.05}
  - name: auto-without-d4
    method: external
    command: .venv/bin/python benchmarks/without_d4.py count --time-limit 22 --seed {seed} {formula}
  - name: exact
    method: external
    command: .venv/bin/mccore count --time-limit 22 --method exact {formula}
  - name: exact-without-d4
    method: external
    command: .venv/bin/python benchmarks/without_d4.py count --time-limit 22 --method exact {formula}

  - name: ApproxMC
    method: external
    command: &approxmc >-
      .venv-peers/bin/python benchmarks/peer.py approxmc {formula} {seed} {epsilon} {delta}
  - {name: ApproxMC-0.05, method: external, command: *approxmc, epsilon: 0.05, delta: 0.05}
  - {name: Ganak, method: external, command: ".venv-peers/bin/python benchmarks/peer.py ganak {formula}"}
  - {name: d4, method: external, command: ".venv-peers/bin/python benchmarks/peer.py d4 {formula}"}
  - {name: TiDiDi, method: external, command: ".venv-peers/bin/python benchmarks/peer.py tididi {formula}"}
