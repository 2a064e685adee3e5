"""The planners of the tasks `sample`, `marginals` and `list`. docs/samples.md has the arguments."""
