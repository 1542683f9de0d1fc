"""Views of designs, wind farms, their logistics and grids."""
