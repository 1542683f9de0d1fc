"""Input files and arguments with ``{{name}}`` or ``{{name:.6e}}`` where a number goes."""

import codecs
import re
from collections.abc import Mapping

from stanchion.errors import InputError

_PLACEHOLDER = re.compile(rb"(?<!\\)\{\{(?!\{)[ \t]*([^{}:\s]+)[ \t]*(?::([^{}\r\n]*?))?[ \t]*\}\}")
_FORMAT = re.compile(r"[<>]?[-+ ]?#?\d{0,2}(\.\d{1,2})?[eEfgG]|[<>]?[-+ ]?\d{0,2}d")

# CalculiX reads 20 characters of a number, and drops the rest in silence.
_FIELD_WIDTH = 20


class Template:
    """Bytes that are copied unchanged but for their placeholders; ``\\{{`` is a plain ``{{``.

    In a ``deck``, a number without a format is rounded to fit a field of 20 characters.
    """

    def __init__(self, content: bytes, source: str, *, deck: bool = True) -> None:
        if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) or b"\0" in content:
            raise InputError(f"{source} is UTF-16 or binary; a template must be plain 8-bit text")
        self.content = content
        self.source = source
        self._deck = deck
        self.names = list(dict.fromkeys(map(self._checked, _PLACEHOLDER.finditer(content))))

    def fill(self, sample: Mapping[str, float]) -> bytes:
        def number(match: re.Match[bytes]) -> bytes:
            name, style = match[1].decode(), (match[2] or b"").decode()
            value = sample[name]
            if style.endswith("d"):
                if value != int(value):
                    raise InputError(f"{self.source}: {name} must be whole for :d, got {value!r}")
                value = int(value)
            text, digits = format(value, style), 17
            while self._deck and not style and len(text) > _FIELD_WIDTH:
                text, digits = f"{value:.{digits - 1}e}", digits - 1
            return text.encode()

        return _PLACEHOLDER.sub(number, self.content).replace(b"\\{{", b"{{")

    def _checked(self, match: re.Match[bytes]) -> str:
        name, style = (part.decode(errors="replace") for part in match.groups(b""))
        if "�" in name or (style and not _FORMAT.fullmatch(style)):
            line = self.content.count(b"\n", 0, match.start()) + 1
            raise InputError(
                f"{self.source}, line {line}: cannot read {match[0].decode(errors='replace')}; "
                "expected an input's name in UTF-8 and perhaps a number format, as in {{load:.6e}}"
            )
        return name
