"""Lifetime models: derived distributions, ageing and shocks."""
