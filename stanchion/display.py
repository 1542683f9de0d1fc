"""How a result shows itself: as HTML in a notebook, and as a pandas frame.

``report`` does the work, and lies above every result. So it is a plug-in here: named by its
address, and loaded when a user first asks. No analysis calls these methods.
"""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd


def _plugin(address: str) -> Any:
    from pkgutil import resolve_name

    return resolve_name(f"stanchion.report.{address}")


def repr_html(self: object) -> str | None:
    """IPython's ``_repr_html_``. None leaves the plain repr, for whatever has no view."""
    shown: str | None = _plugin("results:notebook_html")(self)
    return shown


class Tabular:
    """A result that is a table."""

    __slots__ = ()

    def to_pandas(self) -> "pd.DataFrame":
        """The result's rows as a pandas ``DataFrame``, with every digit and units in the headers.

        Raises
        ------
        ImportError
            If pandas is not installed.
        """
        return _plugin("dataframes:data_frame")(self)
