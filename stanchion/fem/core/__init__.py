"""Batches of numbers, tapers, functions of time and constants."""
