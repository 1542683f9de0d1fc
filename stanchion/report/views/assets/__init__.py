"""Views of life data, maintenance policies and systems."""
