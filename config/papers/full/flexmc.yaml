# Give this after ../flexmc.yaml. The paper's limit.
time_limit: 5000
