"""Kaplan-Meier, Turnbull and Cox estimates."""
