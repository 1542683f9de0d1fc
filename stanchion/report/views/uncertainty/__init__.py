"""Views of the results of ``uq``."""
