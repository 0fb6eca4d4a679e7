"""Runs as evidence: simulations, and statistical tests of runs against a chain. Nothing here opens a file."""
