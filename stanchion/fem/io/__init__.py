"""Readers of windIO turbines, load time series and thrust curves."""
