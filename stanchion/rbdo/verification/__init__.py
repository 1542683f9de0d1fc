"""Independent checks of the reliability of a design."""
