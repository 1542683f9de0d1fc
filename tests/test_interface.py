"""A program written against a release keeps working."""

import functools
import inspect
import json
from typing import Literal

import pytest

import stanchion
from stanchion import cli, errors, fem, uq
from tests import interface

RELEASED = json.loads(interface.RECORD.read_text("utf-8"))


def test_nothing_released_is_lost_or_changed():
    assert interface.broken(RELEASED, interface.current()) == []


@pytest.mark.parametrize(
    ("now", "broken"),
    [
        ("a b=1 *c{x,y}='x'", False),
        ("a=0 b=1 c{x,y,z}='x' *d=2", False),
        ("a b=1", True),
        ("b=1 a *c{x,y}='x'", True),
        ("a *b=1 *c{x,y}='x'", True),
        ("a b *c{x,y}='x'", True),
        ("a b=2 *c{x,y}='x'", True),
        ("a b=1 *c{x,z}='x'", True),
        ("a b=1 *c{x,y}='x' *d", True),
    ],
)
def test_what_counts_as_a_break(now, broken):
    assert interface.breaks(["a", "b=1", "*c{x,y}='x'"], now.split()) is broken


def changed_default(patch):
    patch.setitem(uq.monte_carlo.__kwdefaults__, "seed", 99)


def form_without_run_options(patch):
    signature = inspect.signature(uq.form)
    kept = [one for one in signature.parameters.values() if one.name != "run"]
    patch.setattr(uq.form, "__signature__", signature.replace(parameters=kept), raising=False)


def renamed_choice(patch):
    patch.setitem(uq.failure_probability.__annotations__, "method", Literal["auto", "subsets"])


def property_made_a_method(patch):
    patch.setattr(fem.Tower, "mass", lambda self: 0.0)


def lost_base(patch):
    methods = {"__init__": errors.InputError.__init__, "__module__": "stanchion"}
    patch.setattr(stanchion, "InputError", type("InputError", (Exception,), methods))


def renamed_attribute(patch):
    def init(self, reason, samples=()):
        self.reason, self.rows = reason, samples

    patch.setattr(errors.InputError.__base__, "__init__", init)
    patch.setattr(interface, "_set_in_init", interface._set_in_init.__wrapped__)


def renamed_version_flag(patch):
    @functools.wraps(cli.stanchion, assigned=["__doc__"])
    def root(release: bool = False): ...

    del root.__wrapped__
    patch.setattr(cli.app.registered_callback, "callback", root)


@pytest.mark.parametrize(
    ("change", "name"),
    [
        (changed_default, "stanchion.uq.monte_carlo"),
        (form_without_run_options, "stanchion.uq.form"),
        (renamed_choice, "stanchion.uq.failure_probability"),
        (property_made_a_method, "stanchion.fem.Tower.mass"),
        (lost_base, "stanchion.InputError < ValueError"),
        (renamed_attribute, "stanchion.InputError.samples"),
        (renamed_version_flag, "$ stanchion"),
    ],
)
def test_the_guard_notices(change, name, monkeypatch):
    change(monkeypatch)
    assert name in interface.broken(RELEASED, interface.current())


def test_every_public_name_has_a_docstring_of_its_own():
    made_up = [
        name
        for name, value in interface.public()
        if not value.__doc__ or value.__doc__.startswith(f"{value.__name__}(")
    ]
    assert made_up == []


def test_public_classes_report_their_public_package():
    homes = {value.__module__ for _, value in interface.public() if inspect.isclass(value)}
    assert homes <= set(interface.MODULES)
