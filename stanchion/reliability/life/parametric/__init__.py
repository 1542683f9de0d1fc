"""Lifetime distributions fitted to censored data, with confidence bounds."""
