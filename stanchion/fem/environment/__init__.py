"""Waves and wind, without any structure in them."""
