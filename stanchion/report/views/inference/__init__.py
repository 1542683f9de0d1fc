"""Fitted distributions and posteriors."""

from stanchion.report.views.inference import fits, posteriors

__all__ = ["fits", "posteriors"]
