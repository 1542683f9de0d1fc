"""Tabular results as pandas frames.

A frame is the ``main`` table of the result's view, or else its first. Where a view only sums a
result up, its module registers the columns instead::

    @columns_of.register
    def _(result: SomeResult) -> Columns: ...
"""

from collections.abc import Mapping, Sequence
from functools import singledispatch
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from stanchion.errors import AnalysisError
from stanchion.report.blocks import Table, Worded
from stanchion.report.digits import Shown
from stanchion.report.presenting import load_views, present

if TYPE_CHECKING:
    import pandas as pd

Columns: TypeAlias = Sequence[tuple[str, Any]]


def data_frame(result: object) -> "pd.DataFrame":
    try:
        import pandas as pd
    except ImportError as error:
        message = "to_pandas needs pandas, which is not installed; run: pip install pandas"
        raise ImportError(message, name="pandas") from error
    load_views()
    columns = columns_of(result)
    # By place, since users' names may repeat a header.
    frame = pd.DataFrame({place: values for place, (_, values) in enumerate(columns)})
    return frame.set_axis([name for name, _ in columns], axis="columns")


@singledispatch
def columns_of(result: object) -> Columns:
    tables = [block for block in present(result) if isinstance(block, Table)]
    if not tables:
        raise AnalysisError(f"this {type(result).__name__} has no rows to put in a frame")
    table = max(tables, key=lambda table: table.main)
    return [
        (str(name) or "Name", [_raw(row[place]) for row in table.rows])
        for place, name in enumerate(table.columns)
    ]


def long_form(columns: Mapping[str, Any], axes: int = 1) -> Columns:
    """A row for each entry of arrays with so many ``axes``; a batch's extra one is "Sample"."""
    arrays = np.broadcast_arrays(*columns.values())
    named = list(zip(columns, arrays, strict=True))
    if arrays[0].ndim > axes:
        named.insert(0, ("Sample", np.indices(arrays[0].shape)[0]))
    return [(name, values.ravel()) for name, values in named]


def _raw(value: object) -> object:
    if isinstance(value, Shown):
        return float(value)
    return str(value) if isinstance(value, Worded) else value
