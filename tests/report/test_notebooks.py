"""Results as HTML in a notebook, and as pandas frames."""

import re
import subprocess
import sys

import numpy as np
import pytest

from stanchion import fem, uq
from stanchion.display import Tabular
from stanchion.report.presenting import load_views, view
from tests import interface
from tests.fem.structures import TOP, nrel


@pytest.mark.slow
def test_a_result_shows_itself_without_report_being_imported():
    program = """
import sys
from stanchion import fem
springs = fem.Springs(lateral=2e9, rotational=5e11)
assert not {"stanchion.report", "pandas", "matplotlib"} & set(sys.modules)
assert "2 GN/m sideways" in springs._repr_html_()
"""
    subprocess.run([sys.executable, "-c", program], check=True, timeout=300)


def test_whatever_has_a_view_shows_and_the_rest_keep_their_repr():
    load_views()
    kinds = [kind for _, kind in interface.public() if isinstance(kind, type)]
    shown = [kind for kind in kinds if view.dispatch(kind) is not view.dispatch(object)]
    assert len(shown) > 100
    assert [kind for kind in shown if not hasattr(kind, "_repr_html_")] == []
    assert fem.Harmonic(0.2)._repr_html_() is None


def test_nothing_leaks_into_the_notebook():
    shown = uq.form(lambda **x: 3 - x["<i>x"], {"<i>x": uq.Normal(mean=0, std=1)})._repr_html_()
    assert "&lt;i&gt;x" in shown
    assert not re.search(r"<(i|html|body|script)\b| id=", re.sub("src='[^']*'", "", shown))
    style = re.sub(r"/\*.*?\*/|@media[^{]*\{", "", re.search("<style>(.*)</style>", shown, re.S)[1])
    selectors = [
        one.strip() for rule in re.findall(r"([^{}]+)\{", style) for one in rule.split(",")
    ]
    assert len(selectors) > 50
    assert [one for one in selectors if not one.startswith(".stanchion")] == []


def test_a_frame_holds_every_sample_in_full():
    push = np.array([1e5, 3e5]) / 3
    frame = fem.static(nrel(), [fem.Force(TOP, push)]).to_pandas()
    expected = push[frame["Sample"]] * (TOP - frame["Height [m]"].to_numpy())
    assert frame["Moment [N m]"].to_numpy() == pytest.approx(expected, abs=0.1)


def test_a_frame_from_a_views_main_table():
    frame = fem.rainflow([0, 1 / 3, 0]).to_pandas()
    assert frame.to_dict("list") == {"Range": [1 / 3] * 2, "Mean": [1 / 6] * 2, "Count": [0.5] * 2}


def test_without_pandas_the_error_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match="pip install pandas"):
        fem.rainflow([0, 1, 0]).to_pandas()


def test_every_tabular_result_has_a_view():
    load_views()
    kinds = [k for _, k in interface.public() if isinstance(k, type) and issubclass(k, Tabular)]
    assert len(kinds) > 50
    assert [kind for kind in kinds if view.dispatch(kind) is view.dispatch(object)] == []
