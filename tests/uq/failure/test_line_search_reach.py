import pytest
from scipy import special

from stanchion import uq


@pytest.mark.filterwarnings("error")
def test_a_step_that_overshoots_an_open_bracket_gives_no_numpy_warning():
    inputs = dict.fromkeys("xy", uq.Normal(mean=0, std=1))
    plane = uq.quadratic_surface(lambda x, y: 5 - x, inputs, samples=30)
    assert uq.failure_probability(plane, inputs).pf == pytest.approx(special.ndtr(-5), rel=0.2)
