"""Makes public classes report the package that users import them from."""

import sys


def publish(package: str) -> None:
    """Set ``__module__`` of the package's public classes, so that pickles hold no private path."""
    namespace = vars(sys.modules[package])
    for name in namespace["__all__"]:
        value = namespace[name]
        if isinstance(value, type) and value.__module__.startswith(f"{package}."):
            value.__module__ = package
