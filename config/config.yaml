# What to count: files, folders (searched for formulas and networks, packed or not) or globs.
formulas: [examples]

# Each experiment runs once with each seed. The same seed draws the same random bits on any machine.
# But `auto` and `exact` race their routes, so a faster or slower one may give another valid result,
# as it may under a time limit.
seeds: [1]

# Each entry gives one row for each formula and seed in results/summary.tsv.
# Adding formulas, seeds or experiments later repeats no finished trial.
experiments:
  - name: default
    # method: auto            # or sequential, exact, particles, approxmc6, flexmc, mbound, ...
    # epsilon: 0.8            # the estimate is within a factor of 1 + epsilon,
    # delta: 0.2              # except with this probability
    # time_limit: 600         # CPU seconds for each formula; what was proved by then is kept
    # trial_time_limit: 60    # CPU seconds for each trial
    # memory_limit: 4000      # MB; without it, what the machine has free
    # ignore_weights: false   # true counts a weighted formula without its weights
    # weights: weights.txt    # weight lines, in place of the formulas' own
    # project: 1-20           # count on these variables, or on those in "@FILE"
    # assume: [3, -4]         # count only the models in which these literals hold
  # Counting by hashing alone: results/store/v1/hashes gets its XORs, and cells/ their counts.
  - {name: hashing, method: sequential}
  # - {name: tight, method: sequential, epsilon: 0.1, delta: 0.01}

# A setting at this level is the default of every experiment. `mccore count --help` lists them all.
# time_limit: 600

# Known counts, for the report: one or more tables with the columns formula and count.
# references: examples/counts.tsv

# Formulas are planned in this many shards. A shard waits for its slowest trial in each round.
# shards: 8
