"""Towers, their components and their foundations."""
