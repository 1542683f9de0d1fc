"""A tower in one plane: its assembler, analyses and results."""
