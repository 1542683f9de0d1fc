"""Inference from data: maximum-likelihood fits and Bayesian updating."""
