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
    command: >-
      .venv/bin/mccore count --time-limit 22
      --seed {seed} --epsilon {epsilon} --delta {delta} {formula}
  - name: exact
    method: external
    command: .venv/bin/mccore count --time-limit 22 --method exact {formula}

  - name: ApproxMC
    method: external
    command: >-
      .venv-peers/bin/python benchmarks/peer.py approxmc {formula} {seed} {epsilon} {delta}
  - {name: Ganak, method: external, command: ".venv-peers/bin/python benchmarks/peer.py ganak {formula}"}
  - {name: d4, method: external, command: ".venv-peers/bin/python benchmarks/peer.py d4 {formula}"}
  - {name: TiDiDi, method: external, command: ".venv-peers/bin/python benchmarks/peer.py tididi {formula}"}
