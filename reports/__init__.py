"""Rebuilds the reproduction of the report, the benchmarks and the screenshot. It is not installed."""
