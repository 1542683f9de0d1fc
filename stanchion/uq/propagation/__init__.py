"""Propagating uncertainty by sampling and by interval analysis."""
