"""An XML file as elements that know their place. DOCTYPEs, and so entities, are refused."""

from collections.abc import Collection
from typing import NamedTuple
from xml.parsers import expat

from stanchion.errors import InputError
from stanchion.files import PathLike, read_bytes

FILE_BYTES = 64 * 2**20
DEPTH = 100
_PASSED_OVER = ("label", "attributes")


class Element(NamedTuple):
    """One element, without its text."""

    tag: str
    attributes: dict[str, str]
    children: list["Element"]
    file: str
    line: int

    def error(self, reason: str) -> InputError:
        return InputError(f"{self.file}, line {self.line}: {reason}")

    def attribute(self, key: str) -> str:
        if not (text := self.attributes.get(key, "").strip()):
            raise self.error(f"<{self.tag}> needs the attribute {key}")
        return text

    def only_child(self, what: str) -> "Element":
        if len(self.children) != 1:
            name = f" {self.attributes['name']!r}" if "name" in self.attributes else ""
            raise self.error(f"<{self.tag}>{name} needs one {what}, but has {len(self.children)}")
        return self.children[0]

    def misplaced(self, expected: str) -> InputError:
        return self.error(f"<{self.tag}> stands where {expected} should")


def parse(path: PathLike, root: str, known: Collection[str]) -> Element:
    """The ``root`` element, without labels and attributes; any other unknown tag is refused."""
    file, parser = str(path), expat.ParserCreate()
    stack = [Element("", {}, [], file, 0)]
    skipped = 0  # depth within a label

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal skipped
        element = Element(tag, attributes, [], file, parser.CurrentLineNumber)
        if len(stack) + skipped > DEPTH:
            raise element.error(f"elements nest deeper than the limit of {DEPTH}")
        if len(stack) == 1:
            if tag != root:
                raise element.error(f"this is no Open-PSA model: its root is <{tag}>, not <{root}>")
        elif skipped or tag in _PASSED_OVER:
            skipped += 1
            return
        elif tag not in known:
            raise element.error(
                f"the element <{tag}> is not supported, and leaving it out could change the answer"
            )
        stack[-1].children.append(element)
        stack.append(element)

    def end(_: str) -> None:
        nonlocal skipped
        if skipped:
            skipped -= 1
        else:
            stack.pop()

    def doctype(*_: object) -> None:
        place = f"{file}, line {parser.CurrentLineNumber}"
        raise InputError(f"{place}: a DOCTYPE is not allowed; delete it and its entities")

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.StartDoctypeDeclHandler = doctype
    content = read_bytes(path, FILE_BYTES)
    try:
        parser.Parse(content.lstrip(b" \t\r\n") if b"<?xml" in content[:99] else content, True)
    except InputError:
        raise
    except (expat.ExpatError, ValueError, LookupError) as error:  # the last two: its encoding
        raise InputError(f"{file} is not well-formed XML: {error}") from None
    return stack[0].children[0]
