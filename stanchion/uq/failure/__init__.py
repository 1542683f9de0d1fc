"""The probability that a limit-state function g is zero or less."""
