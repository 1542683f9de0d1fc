"""A distribution defined outside the package, from its abstract methods alone."""

import math

import numpy as np
import pytest
from scipy import special, stats

from stanchion import uq
from stanchion.reliability import life
from stanchion.uq.distributions.base import FAMILIES


class Logistic(uq.Distribution):
    def _logpdf(self, x):
        return special.log_expit(x) + special.log_expit(-x)

    def _logsf(self, x):
        return special.log_expit(-x)


def test_the_abstract_methods_suffice():
    assert uq.Distribution.__abstractmethods__ == {"_logpdf", "_logsf"}
    law, p = Logistic(), np.array([1e-30, 1e-3, 0.4, 0.999])
    assert law.ppf(p) == pytest.approx(special.logit(p), rel=1e-12)
    assert (law.mean, law.std) == pytest.approx((0, math.pi / math.sqrt(3)), abs=1e-10)
    assert repr(law) == "Logistic()"
    result = uq.form(lambda x: 8 - x, {"x": law})
    assert result.pf == pytest.approx(special.expit(-8), rel=1e-5)


@pytest.mark.parametrize(("freedom", "std"), [(5, math.sqrt(5 / 3)), (1.5, math.inf)])
def test_a_heavy_lower_tail_has_no_variance(freedom, std):
    class Lower(uq.Distribution):
        support = (-math.inf, 0.0)

        def _logpdf(self, x):
            return math.log(2) + stats.t.logpdf(x, freedom)

        def _logsf(self, x):
            return np.log1p(-2 * special.stdtr(freedom, x))

    assert math.hypot(Lower().mean, Lower().std) == pytest.approx(std)


def test_every_exported_family_has_registered_itself():
    exported = [getattr(uq, name) for name in uq.__all__]
    families = {c for c in exported if isinstance(c, type) and issubclass(c, uq.Distribution)}
    assert families - {uq.Distribution, uq.Conditional} == set(FAMILIES.values())


def test_a_distribution_that_never_reaches_one_has_no_moments():
    law = life.Defective(uq.Weibull(shape=2, scale=10), fraction=0.4)
    assert (law.mean, law.std) == (math.inf, math.inf)
    assert law.logcdf(10.0) == pytest.approx(math.log(0.4 * -math.expm1(-1)))
