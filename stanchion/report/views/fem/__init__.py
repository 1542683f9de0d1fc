"""Views of structures, their strength and their sites."""
