# mccore with two cores for each formula, and 20 s by the clock. Run it with `--cores 1`, since the
# workflow takes a command for one job. A count that its own limit ends is listed as crashed.
formulas: [examples]
time_limit: 50
memory_limit: 20G
experiments:
  - name: auto-two-cores
    method: external
    command: .venv/bin/mccore count --cores 2 --time-limit 20 --seed {seed} {formula}
  - name: exact-two-cores
    method: external
    command: .venv/bin/mccore count --cores 2 --time-limit 20 --method exact {formula}
