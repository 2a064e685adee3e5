# Give this after ../hybrid-mbound.yaml. The paper gave its exact counters 12 hours.
time_limit: 43200
