"""MkDocs hook: the API reference, with a page for each public module and all of its ``__all__``."""

import importlib
import inspect
import pkgutil
import re
from functools import cached_property
from itertools import groupby

import griffe
from mkdocs.structure.files import File

from stanchion import reliability

MODULES = [
    *(f"stanchion.{name}" for name in ("fem", "uq", "metocean", "rbdo")),
    *(
        f"stanchion.reliability.{module.name}"
        for module in pkgutil.iter_modules(reliability.__path__)
        if module.ispkg
    ),
    "stanchion.report",
    "stanchion",
]
# A name in a heading weighs much in the search, which would put the manual's own pages last.
RANK = "---\nsearch:\n  boost: 0.3\n---"


class ParametersAsWritten(griffe.Extension):
    """Keeps ``gamma, beta : float`` one entry, and ``{"a", "b"}`` a set of choices.

    Griffe gives each name of a group the first one's default, and reads choices as a tuple.
    """

    def on_object(self, *, obj, **_):
        if obj.is_function:
            for private in [one.name for one in obj.parameters if one.name.startswith("_")]:
                del obj.parameters[private]
        if obj.docstring is None:
            return
        obj.docstring.parsed = obj.docstring.parse("numpy", warnings=False)
        for section in obj.docstring.parsed:
            if isinstance(section, griffe.DocstringSectionParameters):
                groups = groupby(section.value, lambda one: one.description or one.name)
                section.value = [joined(list(group), obj.docstring.value) for _, group in groups]


def joined(parameters, text):
    first = parameters[0]
    first.name = ", ".join(one.name for one in parameters)
    first.value = None  # the signature shows the defaults
    if choices := re.search(rf"^{re.escape(first.name)} : ({{.*}})", text, re.M):
        first.annotation = choices[1]
    elif len(parameters) > 1 and f"{first.name} :" not in text:
        first.annotation = None  # it would be the first one's
    return first


def on_config(config):
    pages = [{name.removeprefix("stanchion."): f"reference/{name}.md"} for name in MODULES]
    config.nav.append({"API reference": pages})


def on_files(files, config):
    modules = [importlib.import_module(name) for name in MODULES]
    public = [getattr(module, name) for module in modules for name in module.__all__]
    for module in modules:
        path = f"reference/{module.__name__}.md"
        files.append(File.generated(config, path, content=page(module, public)))


def page(module, public):
    values = {name: getattr(module, name) for name in sorted(module.__all__, key=str.casefold)}
    groups = {
        "Functions": [name for name in values if not inspect.isclass(values[name])],
        "Classes": [name for name in values if inspect.isclass(values[name])],
    }
    index, entries = [RANK, f"# {module.__name__}", "", inspect.getdoc(module)], []
    for title, names in groups.items():
        if names:
            index += ["", f"| {title} | |", "|---|---|"]
            entries += ["", f"## {title}"]
        for name in names:
            path = f"{module.__name__}.{name}"
            index.append(f"| [`{name}`](#{path}) | {summary(values[name])} |")
            entries += ["", entry(path, values[name], public)]
    return "\n".join(index + entries)


def summary(value):
    return " ".join(inspect.getdoc(value).split("\n\n")[0].split()).replace("|", r"\|")


def entry(path, value, public):
    """The directive of one name. What a class has from a public base is left to that base."""
    lines, members = [f"::: {path}", "    options:", "      heading_level: 3"], []
    if inspect.isclass(value):
        bases = [base for base in value.__mro__[1:] if any(base is other for other in public)]
        members = [
            name
            for name in dir(value)
            if (not name.startswith("_") or name == "__call__")
            and not any(hasattr(base, name) for base in bases)
            and is_member(inspect.getattr_static(value, name))
            and not is_listed(value, name)
        ]
        lines += [f"      members: {members or False}", f"      inherited_members: {members}"]
        if is_result(value):
            lines.append("      merge_init_into_class: false")
        if bases:
            base = f"{bases[0].__module__}.{bases[0].__name__}"
            lines += ["", f"It also has the members of [`{bases[0].__name__}`][{base}]."]
    return "\n".join(lines)


def is_result(kind):
    """Users do not build a result, so its constructor is not shown."""
    params = inspect.signature(kind.__init__).parameters.values()
    by_keyword = all(p.kind is p.KEYWORD_ONLY for p in params if p.name != "self")
    return by_keyword and not re.search("^(Parameters|Examples)$", inspect.getdoc(kind), re.M)


def is_listed(kind, name):
    """Whether the class's docstring describes a property that has no docstring of its own."""
    entry = rf"^(\w+, )*{name}(, \w+)*( :|$)"
    return not inspect.getdoc(getattr(kind, name)) and re.search(entry, inspect.getdoc(kind), re.M)


def is_member(value):
    """Methods and properties. Fields are listed in the docstring of their class."""
    kinds = property, cached_property, classmethod, staticmethod
    return inspect.isfunction(value) or isinstance(value, kinds)
