"""Public docstrings are the API reference: their sections are whole and their examples run."""

import doctest
import inspect
import re
import warnings

import pytest

from stanchion import StanchionWarning
from tests import interface

# Readers and plain helpers have no method to cite.
WITHOUT_SOURCE = {
    "fem": "turbine",
    "uq": "load_surrogate pool vectorize write_samples",
    "rbdo": "trade_off",
    "report": "figure html",
    "life": "fleet_summary pareto",
    "systems": "all_of any_of at_least k_of_n network parallel series",
    "production": "replay sweep",
    "grid": "check_limits devices from_pandapower model",
    "logistics": "sweep",
}
NEVER_RAISES = {"report.read_as"}
PUBLIC = {name.removeprefix("stanchion."): value for name, value in interface.public()}
FUNCTIONS = [name for name, value in PUBLIC.items() if inspect.isroutine(value)]
CLASSES = [name for name, value in PUBLIC.items() if inspect.isclass(value)]


def sections(value):
    parts = re.split(r"^(\w[\w ]*)\n-{3,}$", inspect.cleandoc(value.__doc__ or ""), flags=re.M)
    return {title: text.strip("\n") for title, text in zip(parts[1::2], parts[2::2], strict=True)}


def entries(section):
    """The names that a section such as Parameters describes."""
    heads = (line.partition(":")[0] for line in re.findall(r"^\S.*", section, re.M))
    return [name.strip().lstrip("\\*") for head in heads for name in head.split(",")]


def check_parameters(value):
    parameters = inspect.signature(value).parameters
    listed = entries(sections(value).get("Parameters", ""))
    if any(one.kind is one.VAR_KEYWORD for one in parameters.values()):
        listed = [name for name in listed if name in parameters]
    assert sorted(listed) == sorted(name for name in parameters if name[0] != "_")


def examples():
    """Docstrings with examples, each under the first public name that reaches it."""
    found = {}
    for name, value in PUBLIC.items():
        found.setdefault(value.__doc__, name)
        for base in value.__mro__ if inspect.isclass(value) else ():
            if base.__module__.startswith("stanchion"):
                for member, item in vars(base).items():
                    found.setdefault(item.__doc__, f"{name}.{member}")
    return [pytest.param(text, name, id=name) for text, name in found.items() if ">>>" in str(text)]


@pytest.mark.parametrize(("text", "name"), examples())
def test_example(text, name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(text, {"__name__": "__main__"}, name, None, 0)
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.NORMALIZE_WHITESPACE)
    complaints = []
    with warnings.catch_warnings():
        warnings.simplefilter("error", StanchionWarning)
        failed, attempted = runner.run(example, out=complaints.append)
    if failed or not attempted:
        pytest.fail("".join(complaints) or "every line is skipped", pytrace=False)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_function_sections(name):
    function = PUBLIC[name]
    package, short = name.split(".")[-2:]
    needed = {"Returns", "Raises", "References", "Examples"}
    if short.partition("_")[0] == "read" or short in WITHOUT_SOURCE.get(package, "").split():
        needed.remove("References")
    if name in NEVER_RAISES:
        needed.remove("Raises")
    if inspect.signature(function).return_annotation in (None, "None"):
        needed.remove("Returns")
    assert needed - {title for title, text in sections(function).items() if text} == set()
    assert ">>>" in sections(function)["Examples"]
    check_parameters(function)


@pytest.mark.parametrize("name", CLASSES)
def test_class_sections(name):
    kind = PUBLIC[name]
    assert kind.__doc__
    assert not kind.__doc__.startswith(f"{kind.__name__}(")  # what `dataclass` makes up
    if "Parameters" in sections(kind):
        check_parameters(kind)


@pytest.mark.parametrize("name", FUNCTIONS + CLASSES)
def test_no_description_stands_where_a_type_belongs(name):
    found = sections(PUBLIC[name])
    listed = "\n".join(found.get(title, "") for title in ("Parameters", "Attributes"))
    assert re.findall(r"^\S.* : .*\.$", listed, re.M) == []
