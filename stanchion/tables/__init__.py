"""The one reader and the one writer of tables."""

from stanchion.tables.header_units import SI
from stanchion.tables.options import ReadOptions
from stanchion.tables.reading import Layout, read, read_book
from stanchion.tables.stacking import read_stacked
from stanchion.tables.table import Table
from stanchion.tables.words import fold
from stanchion.units import HOURS

__all__ = [
    "HOURS",
    "SI",
    "Layout",
    "ReadOptions",
    "Table",
    "fold",
    "read",
    "read_book",
    "read_stacked",
]
