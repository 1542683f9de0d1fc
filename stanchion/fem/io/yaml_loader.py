"""A YAML document as plain values, refused before its aliases can make it huge."""

import warnings
from typing import Any

from stanchion import limits
from stanchion.errors import InputError

_MOST_VALUES = 2_000_000


class Included:
    """What stands for an ``!include``, which is not followed."""


def decoded(content: bytes) -> str:
    """The text of a file whose keys and numbers are ASCII, so that its code page hardly matters."""
    if b"\0" not in content[:4]:
        return content.decode("utf-8-sig", errors="replace")
    order = "be" if content[0] in (0, 0xFE) else "le"
    return content.decode(f"utf-16-{order}", errors="replace").lstrip("\ufeff")


def load(text: str) -> Any:
    """The document's lists, mappings and scalars; an ``!include`` becomes `Included`."""
    from ruamel.yaml import YAML
    from ruamel.yaml.constructor import SafeConstructor
    from ruamel.yaml.error import YAMLWarning

    class Constructor(SafeConstructor):
        def construct_document(self, node: Any) -> Any:
            _measure(node, 0, {})
            return super().construct_document(node)

    Constructor.add_constructor("!include", lambda _, node: Included())
    reader = YAML(typ="safe", pure=True)
    reader.Constructor = Constructor
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", YAMLWarning)  # about anchors used twice
            return reader.load(text)
    except InputError:
        raise
    except RecursionError:
        raise InputError(f"the nesting is deeper than the limit of {limits.NESTING}") from None
    except Exception as error:  # a tag on the wrong value raises whatever its converter does
        mark = getattr(error, "problem_mark", None)
        where = f" at line {mark.line + 1}" if mark else ""
        problem = str(getattr(error, "problem", error))[:200]
        raise InputError(f"not valid YAML{where}: {problem}") from None


def _measure(node: Any, depth: int, known: dict[int, tuple[int, int]]) -> tuple[int, int]:
    """The values and the levels within a node, with every alias written out."""
    if isinstance(node.value, str):
        return 1, 0
    values, levels = known.get(id(node), (0, 1))
    limits.enforce("the nesting", depth + levels, limits.NESTING)
    if not values:
        for entry in node.value:
            for child in entry if isinstance(entry, tuple) else (entry,):
                count, below = _measure(child, depth + 1, known)
                values, levels = values + count, max(levels, below + 1)
        values += 1
        limits.enforce("the number of values, with aliases written out,", values, _MOST_VALUES)
        known[id(node)] = values, levels
    return values, levels
