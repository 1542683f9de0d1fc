"""Matrices in, answers out: the solvers know neither beams nor soil."""
