"""Variable elimination. docs/engines.md has the method, and the argument for its bounds."""
