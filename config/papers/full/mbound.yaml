# Give this after ../mbound.yaml. The paper's longest run took under 5 hours.
time_limit: 18000
