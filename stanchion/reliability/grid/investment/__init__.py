"""The cost of interruptions, and the investments that reduce it."""
