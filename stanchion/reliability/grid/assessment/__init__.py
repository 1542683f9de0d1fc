"""Reliability indices, analytic and by sequential Monte Carlo."""
