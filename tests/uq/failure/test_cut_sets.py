import numpy as np
import pytest
from scipy import stats

from stanchion import InputError, report, uq
from stanchion.reliability import systems
from tests.uq.failure_cases import normal

pytestmark = pytest.mark.filterwarnings("error::stanchion.StanchionWarning")
CUTS = [["p", "q"], ["r"]]
tail = stats.norm.sf


def joined(correlation):
    return uq.Inputs(dict.fromkeys("abc", normal()), correlation + (1 - correlation) * np.eye(3))


def margins(a, b, c):
    return {"p": 1e6 * (2 - a), "q": 2 - b, "r": 0.01 * (3.5 - c)}


@pytest.mark.parametrize("method", [None, "importance", "subset", "monte_carlo"])
def test_cut_sets_and_their_shares(method):
    found = uq.failure_probability(margins, joined(0), system=CUTS, method=method, cov=0.07)
    assert found.pf == pytest.approx(7.500772e-4, rel=0.2)
    shares = {("p", "q"): tail(2) ** 2 / 7.500772e-4, ("r",): tail(3.5) / 7.500772e-4}
    assert found.cut_shares == pytest.approx(shares, abs=0.1)


def test_correlated_margins(tmp_path):
    found = uq.failure_probability(margins, joined(0.5), system=CUTS, cov=0.02)
    assert found.pf == pytest.approx(4.227039e-3, rel=0.06)
    report.html(found, tmp_path / "page.html")
    assert "p and q" in (tmp_path / "page.html").read_text("utf-8")


def test_two_out_of_three_from_a_block_diagram():
    diagram = systems.k_of_n(2, *(systems.Component(name, probability=0.1) for name in "abc"))
    found = uq.failure_probability(
        lambda **z: {name: 3 - z[name] for name in z}, joined(0.5), system=diagram, cov=0.02
    )
    assert found.pf == pytest.approx(2.154007e-4, rel=0.06)
    assert (found.method, len(found.cut_shares)) == ("importance", 3)


@pytest.mark.parametrize(
    ("system", "message"),
    [(["p", "q"], "list of cut sets"), ([[]], "list of cut sets"), ([["p", "s"]], "margin 's'")],
)
def test_bad_cut_sets_are_refused(system, message):
    with pytest.raises(InputError, match=message):
        uq.failure_probability(margins, joined(0), system=system)
