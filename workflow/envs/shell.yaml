# Jobs run with the Python that runs Snakemake, so that every job has the same mccore and solvers.
# They take only these tools from the path.
channels:
  - conda-forge
dependencies:
  - bash
  - coreutils
