"""The methods of reliability-based design optimisation."""
