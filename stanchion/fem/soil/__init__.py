"""Soil layers, and the profile that they make."""
