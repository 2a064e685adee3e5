# Further rows for the table of counters.yaml: a tighter guarantee, and mccore without d4.
formulas: [examples]
time_limit: 20
memory_limit: 10G
experiments:
  - name: auto-0.05
    method: external
    command: .venv/bin/mccore count --time-limit 22 --seed {seed} --epsilon 0.05 --delta 0.05 {formula}
    epsilon: 0.05
    delta: 0.05
  - name: ApproxMC-0.05
    method: external
    command: .venv-peers/bin/python benchmarks/peer.py approxmc {formula} {seed} 0.05 0.05
    epsilon: 0.05
    delta: 0.05
  - name: auto-without-d4
    method: external
    command: .venv/bin/python benchmarks/without_d4.py count --time-limit 22 --seed {seed} {formula}
  - name: exact-without-d4
    method: external
    command: .venv/bin/python benchmarks/without_d4.py count --time-limit 22 --method exact {formula}
