"""The `mccore` command."""
