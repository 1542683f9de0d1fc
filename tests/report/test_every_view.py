"""Every view answers in a sentence, on the results that the docstrings' examples make."""

import doctest
import warnings

import numpy as np
import pytest

from stanchion import fem, rbdo, uq
from stanchion.display import Tabular
from stanchion.reliability import grid, life
from stanchion.report.blocks import Answer
from stanchion.report.presenting import load_views, present, view
from stanchion.study import gallery
from tests.fem.spatial import bladed
from tests.reliability.grid import networks
from tests.test_docstrings import examples

pytestmark = pytest.mark.slow

load_views()
KINDS = [kind for kind in view.registry if kind is not object]


def results_of_no_example():
    turbine, gust = bladed(), [fem.NodeLoad("hub", (1e4, 0, 0), time=fem.Ramp(0.3))]
    fem.modal(turbine)
    fem.transient(turbine, gust, step=0.01, duration=0.5, snapshots=[0.5]).along()
    uq.fit(dict(zip("ab", np.random.default_rng(0).normal(10, 1, (2, 40)), strict=True)))
    life.read(gallery.FOLDER / "gt26" / "log.csv")
    log = life.Log.from_ages({"A": [31, 52, 70, 79, 93], "B": [42, 61, 85, 96]}, end=100)
    life.kijima(log).overhaul(preventive=3, corrective=1)
    indices = grid.indices(networks.chain([1, 3]))
    indices.shares(), indices.outages("K1")
    problem = rbdo.Problem(
        cost=lambda capacity: capacity,
        model=lambda capacity, load: capacity - load,
        inputs={"load": uq.Normal(mean=10, std=2)},
        bounds={"capacity": (5, 30)},
        target_beta=2,
    )
    rbdo.verify(problem, {"capacity": 15}, samples=2000)


def family(kind):
    return [kind, *(heir for child in kind.__subclasses__() for heir in family(child))]


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    """The last instance of each class that has a view."""
    found = {}

    def noting(build):
        def init(self, *arguments, **options):
            build(self, *arguments, **options)
            found[next(kind for kind in type(self).__mro__ if kind in KINDS)] = self

        return init

    with pytest.MonkeyPatch.context() as patch, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for kind in {heir for base in KINDS for heir in family(base)}:
            if "__init__" in vars(kind):
                patch.setattr(kind, "__init__", noting(kind.__init__))
        for text, _ in (example.values for example in examples()):
            patch.chdir(tmp_path_factory.mktemp("example"))
            test = doctest.DocTestParser().get_doctest(text, {"__name__": "__main__"}, "", None, 0)
            doctest.DocTestRunner(verbose=False).run(test, out=lambda text: None)
        results_of_no_example()
    return found


# One test, so that parallel workers do not each run the examples.
def test_every_view_answers_and_every_table_is_a_frame(made):
    def answers(result):
        return any(isinstance(b, Answer) and b.role == "result" for b in present(result))

    assert [kind for kind in KINDS if kind not in made] == []
    assert [kind for kind, result in made.items() if not answers(result)] == []
    assert [k for k, r in made.items() if isinstance(r, Tabular) and r.to_pandas().empty] == []
