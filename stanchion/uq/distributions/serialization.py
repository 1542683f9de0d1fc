"""Distributions as plain data, fit for JSON."""

from collections.abc import Mapping
from typing import Any

from stanchion import checks, limits
from stanchion.errors import InputError
from stanchion.summary import brief
from stanchion.uq.distributions.adapters import ScipyFrozen, as_distribution, catalogue_name
from stanchion.uq.distributions.base import FAMILIES, Distribution

_SCIPY = "scipy.stats."


def law_to_data(law: Distribution) -> dict[str, Any]:
    """``{"type": "Normal", "mean": ..., "std": ...}``, from which it is rebuilt exactly."""
    if FAMILIES.get(type(law).__name__) is type(law):
        arguments = law._arguments()
        if "law" in arguments:
            arguments["law"] = law_to_data(arguments["law"])
        if "laws" in arguments:
            arguments["laws"] = [law_to_data(part) for part in arguments["laws"]]
        return {"type": type(law).__name__, **arguments}
    if isinstance(law, ScipyFrozen) and (name := catalogue_name(law)):
        return {"type": _SCIPY + name, **law.parameters}
    raise InputError(
        f"{law!r} cannot be written to a file; use one of our distributions, or one of "
        "SciPy's in the style scipy.stats.norm(...)"
    )


def law_from_data(data: object, depth: int = 0) -> Distribution:
    """The distribution that ``law_to_data`` wrote."""
    limits.enforce("nesting of distributions", depth, limits.NESTING)
    if not isinstance(data, Mapping) or not isinstance(data.get("type"), str):
        raise InputError(f"a distribution must be a table with a type, got {brief(data)}")
    arguments = dict(data)
    name = arguments.pop("type")
    if name.startswith(_SCIPY):
        from scipy import stats

        family: Any = vars(stats).get(name.removeprefix(_SCIPY))
        if not isinstance(family, stats.rv_continuous):
            raise InputError(f"{name} is not one of SciPy's continuous distributions")
        arguments = {key: checks.finite(f"{name} {key}", value) for key, value in arguments.items()}
    else:
        family = FAMILIES[checks.choice("law", name, FAMILIES)]
    if "law" in arguments:
        arguments["law"] = law_from_data(arguments["law"], depth + 1)
    if isinstance(arguments.get("laws"), list):
        arguments["laws"] = [law_from_data(part, depth + 1) for part in arguments["laws"]]
    try:
        return as_distribution(family(**arguments), discrete=True)
    except TypeError as error:
        raise InputError(f"{name} cannot be built from {', '.join(arguments)}: {error}") from error
