"""Uncertainty quantification of any model.

Probability distributions, Monte Carlo, polynomial chaos, surrogates, structural reliability and
Bayesian updating.
"""

from stanchion.exports import publish as _publish
from stanchion.uq.contours import Contour, contour
from stanchion.uq.dependence.conditional import Conditional
from stanchion.uq.dependence.copulas import Copula
from stanchion.uq.designs import experimental_design
from stanchion.uq.distributions import (
    Beta,
    Distribution,
    Exponential,
    Gamma,
    Gumbel,
    GumbelMin,
    LogLogistic,
    LogNormal,
    Normal,
    Seed,
    Truncated,
    Uniform,
    Weibull,
)
from stanchion.uq.distributions.discrete import Discrete, Poisson
from stanchion.uq.distributions.gev import GEV
from stanchion.uq.distributions.kernel import Kernel
from stanchion.uq.distributions.mixture import Mixture
from stanchion.uq.distributions.triangular import Triangular
from stanchion.uq.execution.command import Command
from stanchion.uq.execution.offline import read_runs, write_samples
from stanchion.uq.execution.pools import pool
from stanchion.uq.execution.vectorize import vectorize
from stanchion.uq.failure.form import Form, form
from stanchion.uq.failure.over_time import FailureOverTime, failure_over_time
from stanchion.uq.failure.probability import FailureProbability, failure_probability
from stanchion.uq.failure.sorm import Sorm, sorm
from stanchion.uq.failure.system_form import SystemForm, system_form
from stanchion.uq.inference.calibration import Posterior, calibrate
from stanchion.uq.inference.fitting import JointFit, fit
from stanchion.uq.inference.marginal_fit import DistributionFit
from stanchion.uq.inputs import Inputs
from stanchion.uq.propagation.interval_analysis import (
    FuzzyOutput,
    OutputRange,
    fuzzy_analysis,
    interval_analysis,
)
from stanchion.uq.propagation.monte_carlo import MonteCarlo, monte_carlo
from stanchion.uq.propagation.sobol import SobolIndices, sobol_indices
from stanchion.uq.random_fields import RandomField
from stanchion.uq.return_values import ReturnValue, return_value
from stanchion.uq.runs import Runs
from stanchion.uq.surrogates.base import Surrogate, SurrogateErrors, load_surrogate
from stanchion.uq.surrogates.chaos.expansion import PolynomialChaos
from stanchion.uq.surrogates.chaos.fit import pce
from stanchion.uq.surrogates.comparison import SurrogateComparison, compare_surrogates
from stanchion.uq.surrogates.kriging import Kriging, kriging
from stanchion.uq.surrogates.method_comparison import MethodComparison, compare_methods
from stanchion.uq.surrogates.quadratic import QuadraticSurface, quadratic_surface
from stanchion.uq.surrogates.radial_basis import RadialBasis, radial_basis

__all__ = [
    "GEV",
    "Beta",
    "Command",
    "Conditional",
    "Contour",
    "Copula",
    "Discrete",
    "Distribution",
    "DistributionFit",
    "Exponential",
    "FailureOverTime",
    "FailureProbability",
    "Form",
    "FuzzyOutput",
    "Gamma",
    "Gumbel",
    "GumbelMin",
    "Inputs",
    "JointFit",
    "Kernel",
    "Kriging",
    "LogLogistic",
    "LogNormal",
    "MethodComparison",
    "Mixture",
    "MonteCarlo",
    "Normal",
    "OutputRange",
    "Poisson",
    "PolynomialChaos",
    "Posterior",
    "QuadraticSurface",
    "RadialBasis",
    "RandomField",
    "ReturnValue",
    "Runs",
    "Seed",
    "SobolIndices",
    "Sorm",
    "Surrogate",
    "SurrogateComparison",
    "SurrogateErrors",
    "SystemForm",
    "Triangular",
    "Truncated",
    "Uniform",
    "Weibull",
    "calibrate",
    "compare_methods",
    "compare_surrogates",
    "contour",
    "experimental_design",
    "failure_over_time",
    "failure_probability",
    "fit",
    "form",
    "fuzzy_analysis",
    "interval_analysis",
    "kriging",
    "load_surrogate",
    "monte_carlo",
    "pce",
    "pool",
    "quadratic_surface",
    "radial_basis",
    "read_runs",
    "return_value",
    "sobol_indices",
    "sorm",
    "system_form",
    "vectorize",
    "write_samples",
]
_publish(__name__)
