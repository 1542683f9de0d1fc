"""The half-width of a two-sided confidence interval, in standard errors."""

from scipy import special

from stanchion import checks


def critical_value(confidence: float = 0.95, freedom: float | None = None) -> float:
    """The two-sided normal quantile, or Student's with so many degrees of freedom."""
    level = (1 + checks.fraction("confidence", confidence)) / 2
    return float(special.ndtri(level) if freedom is None else special.stdtrit(freedom, level))
