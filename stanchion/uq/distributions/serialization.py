"""Distributions as plain data, fit for JSON."""

from collections.abc import Mapping
from typing import Any

from stanchion import checks, limits
from stanchion.errors import InputError
from stanchion.summary import brief
from stanchion.uq.distributions.adapters import ScipyFrozen, as_distribution, catalogue_name
from stanchion.uq.distributions.base import FAMILIES, Distribution
from stanchion.uq.distributions.truncated import Truncated

_SCIPY = "scipy.stats."


def law_to_data(law: Distribution) -> dict[str, Any]:
    """``{"type": "Normal", "mean": ..., "std": ...}``, from which it is rebuilt exactly."""
    if isinstance(law, Truncated):
        return {"type": "Truncated", "law": law_to_data(law.law), **law._given}
    if FAMILIES.get(type(law).__name__) is type(law):
        return {"type": type(law).__name__, **law.parameters}
    if isinstance(law, ScipyFrozen) and (name := catalogue_name(law)):
        return {"type": _SCIPY + name, **law.parameters}
    raise InputError(
        f"{law!r} cannot be written to a file; use one of our laws, or one of SciPy's in the "
        "style scipy.stats.norm(...)"
    )


def law_from_data(data: object, depth: int = 0) -> Distribution:
    """The distribution that ``law_to_data`` wrote."""
    limits.enforce("nesting of laws", depth, limits.NESTING)
    if not isinstance(data, Mapping) or not isinstance(data.get("type"), str):
        raise InputError(f"a law must be a table with a type, got {brief(data)}")
    arguments = dict(data)
    name = arguments.pop("type")
    if name.startswith(_SCIPY):
        from scipy import stats

        family: Any = vars(stats).get(name.removeprefix(_SCIPY))
        if not isinstance(family, stats.rv_continuous):
            raise InputError(f"{name} is not one of SciPy's continuous laws")
        arguments = {key: checks.finite(f"{name} {key}", value) for key, value in arguments.items()}
    else:
        family = FAMILIES[checks.choice("law", name, FAMILIES)]
    if family is Truncated:
        arguments["law"] = law_from_data(arguments.get("law"), depth + 1)
    try:
        return as_distribution(family(**arguments))
    except TypeError as error:
        raise InputError(f"{name} cannot be built from {', '.join(arguments)}: {error}") from error
