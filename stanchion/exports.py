"""Makes public classes report the package that users import them from, and show in notebooks."""

import sys

from stanchion.display import repr_html


def publish(package: str) -> None:
    """Set ``__module__`` of the package's public classes, so that pickles hold no private path."""
    namespace = vars(sys.modules[package])
    for name in namespace["__all__"]:
        value = namespace[name]
        if isinstance(value, type) and value.__module__.startswith(f"{package}."):
            value.__module__ = package
            if not issubclass(value, BaseException):
                value._repr_html_ = repr_html  # type: ignore[attr-defined]
