"""Many questions to one compiled formula. Each is a set of literals to assume."""
