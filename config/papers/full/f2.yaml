# Give this after ../f2.yaml. The paper's limit of 8 hours.
time_limit: 28800
