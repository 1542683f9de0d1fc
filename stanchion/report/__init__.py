"""Figures and pages for any result."""

from stanchion.report.results import figure, html
from stanchion.tables.account import read_as

__all__ = ["figure", "html", "read_as"]
