"""Seeded XOR hashes, their statistics, and linear algebra over GF(2)."""
