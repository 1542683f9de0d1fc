"""Load flow, its limits and reconfiguration."""
