"""Input files and arguments with ``{{name}}`` or ``{{name:.6e}}`` where a number goes."""

import codecs
import re
from collections.abc import Mapping

from stanchion.errors import InputError

_PLACEHOLDER = re.compile(rb"(?<!\\)\{\{(?!\{)[ \t]*([^{}:\s]+)[ \t]*(?::([^{}\r\n]*?))?[ \t]*\}\}")
_FORMAT = re.compile(r"[<>]?[-+ ]?#?\d{0,2}(\.\d{1,2})?[eEfgG]|[<>]?[-+ ]?\d{0,2}d")


class Template:
    """Bytes that are copied unchanged but for their placeholders; ``\\{{`` is a plain ``{{``."""

    def __init__(self, content: bytes, source: str) -> None:
        if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) or b"\0" in content:
            raise InputError(f"{source} is UTF-16 or binary; a template must be plain 8-bit text")
        self.content = content
        self.source = source
        self.names = list(dict.fromkeys(map(self._checked, _PLACEHOLDER.finditer(content))))

    def fill(self, sample: Mapping[str, float]) -> bytes:
        def number(match: re.Match[bytes]) -> bytes:
            name, style = match[1].decode(), (match[2] or b"").decode()
            value = sample[name]
            if style.endswith("d"):
                if value != int(value):
                    raise InputError(f"{self.source}: {name} must be whole for :d, got {value!r}")
                value = int(value)
            return format(value, style).encode()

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
