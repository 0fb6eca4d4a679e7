"""Runs as evidence: simulations, logs in and out, and statistical tests of runs against a chain."""
