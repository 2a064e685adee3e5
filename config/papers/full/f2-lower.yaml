# Give this after ../f2-lower.yaml. The paper's limit of 8 hours, with a cell's limit in proportion.
time_limit: 28800
trial_time_limit: 240
