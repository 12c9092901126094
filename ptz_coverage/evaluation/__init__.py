"""Measuring how well a site does: reports, pictures and benchmarks."""
