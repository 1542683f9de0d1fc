"""Checks of a structure: fatigue, shell buckling and resonance."""
