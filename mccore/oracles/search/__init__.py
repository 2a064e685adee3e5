"""A search that learns nothing, on bit sets. docs/engines.md has the method."""
