"""The sieve: unit propagation under hundreds of assignments at once, one in each bit."""
