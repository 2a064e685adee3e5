# Give this after ../sparsecount2.yaml. The paper's limit.
time_limit: 4500
