"""Readers of life data and event logs."""
