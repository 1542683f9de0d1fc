"""What acts on a tower: forces, moments, waves and wind."""
