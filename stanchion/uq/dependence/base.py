"""What every model of dependence between normal scores gives."""

from typing import Any, Protocol

from stanchion.arrays import Flags


class Dependence(Protocol):
    """A map from independent standard normal variables to dependent ones, one row an input.

    Each row of the result depends only on that row and the earlier ones.

    Attributes
    ----------
    linked : ndarray of bool
        The inputs that it joins to another.
    """

    linked: Flags

    def from_standard(self, u: list[Any]) -> list[Any]: ...

    def to_standard(self, z: list[Any]) -> list[Any]: ...
