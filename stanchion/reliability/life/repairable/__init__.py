"""Repairable systems: trend tests and indicators of an event log."""
