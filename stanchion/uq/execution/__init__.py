"""Evaluating a model: chunks, executors, checkpoint stores and external solvers."""
