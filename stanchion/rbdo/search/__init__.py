"""The constrained search that every method shares."""
