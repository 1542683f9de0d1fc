"""The distribution core."""

from stanchion.uq.distributions.adapters import LawLike, as_distribution, discretised
from stanchion.uq.distributions.base import Distribution
from stanchion.uq.distributions.bounded import Beta, Seed, Uniform
from stanchion.uq.distributions.extreme_value import Exponential, Gumbel, GumbelMin, Weibull
from stanchion.uq.distributions.gamma_loglogistic import Gamma, LogLogistic
from stanchion.uq.distributions.normal import LogNormal, Normal
from stanchion.uq.distributions.serialization import law_from_data, law_to_data
from stanchion.uq.distributions.truncated import Truncated

# What the rest of the package uses. A new family needs only its export from stanchion.uq.
__all__ = [
    "Beta", "Distribution", "Exponential", "Gamma", "Gumbel", "GumbelMin", "LawLike",
    "LogLogistic", "LogNormal", "Normal", "Seed", "Truncated", "Uniform", "Weibull",
    "as_distribution", "discretised", "law_from_data", "law_to_data",
]  # fmt: skip
