"""CSV that opens safely in a spreadsheet."""

import csv
import io
import math
import numbers
from collections.abc import Iterable, Sequence

_FORMULA_MARKS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")


def csv_bytes(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> bytes:
    """A table in UTF-8 with a byte-order mark, which Excel needs; numbers keep every digit."""
    text = io.StringIO()
    # Quoting all text stops a spreadsheet that splits on semicolons from finding a formula inside.
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(map(_cell, columns))
    writer.writerows(map(_cell, row) for row in rows)
    return text.getvalue().encode("utf-8-sig", errors="replace")


def _cell(value: object) -> object:
    if type(value) is float:  # most cells of a long table; the checks below are slow
        return "" if math.isnan(value) else value
    if value is None:
        return ""
    if isinstance(value, numbers.Integral) and not isinstance(value, bool):
        return int(value)
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        return "" if math.isnan(value) else float(value)
    text = str(value)
    if text.startswith(("\t", "\r")) or text.lstrip().startswith(_FORMULA_MARKS):
        return "'" + text
    return text
