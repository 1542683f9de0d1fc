"""A distribution network: its components and its radial order."""
