"""From a result to the blocks that show it.

A module in ``views`` registers what it can show::

    @view.register
    def _(result: SomeResult, labels: Labels) -> list[Block]: ...
"""

import importlib
import pkgutil
from functools import cache, singledispatch

from stanchion.errors import InputError
from stanchion.report import views
from stanchion.report.blocks import Block, Labels


@singledispatch
def view(result: object, labels: Labels) -> list[Block]:
    raise InputError(f"expected the result of an analysis, got {type(result).__name__}")


def present(result: object, labels: Labels | None = None) -> list[Block]:
    """The blocks that show a result; its main chart is the first chart among them."""
    load_views()
    return view(result, labels or Labels())


def has_view(result: object) -> bool:
    load_views()
    return view.dispatch(type(result)) is not view.dispatch(object)


@cache
def load_views() -> None:
    for module in pkgutil.walk_packages(views.__path__, f"{views.__name__}."):
        importlib.import_module(module.name)
