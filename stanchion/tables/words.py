"""Words compared without regard to case, accents or punctuation."""

import re
import unicodedata
from collections.abc import Collection

_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\u202a\u202c\x1a"))
_SPACES = dict.fromkeys(map(ord, "\xa0\u202f\u2009"), " ")
_UNIT = re.compile(r"[(\[（［]([^()\[\]（）［］]*)[)\]）］]\W*$")
_ABSENT = {
    "", "-", "--", "–", "—", "na", "n/a", "#n/a", "n.a.", "nan", "nat", "null", "none", "nd", "n/d",
}  # fmt: skip


def clean(text: str) -> str:
    """``text`` without invisible marks and outer spaces, its accents in one form."""
    if text.isascii():
        return text.strip(" \t\r\n\x1a")
    return unicodedata.normalize("NFC", text.translate(_INVISIBLE | _SPACES)).strip()


def fold(text: str) -> str:
    """Lower-case letters and digits alone: ``"Date d'arrêt"`` gives ``"datedarret"``."""
    letters = unicodedata.normalize("NFKD", text.replace("º", "°")).casefold()
    return "".join(letter for letter in letters if letter.isalnum())


def split_unit(header: str) -> tuple[str, str]:
    """A header and the unit in brackets at its end, which may be empty."""
    match = _UNIT.search(header[-80:])
    if match is None:
        return header, ""
    return header[: len(header) - len(match[0])], match[1].strip()


def is_absent(cell: object) -> bool:
    """Whether a cell is empty, or says so; MM is the word of the US data buoys."""
    return cell is None or (isinstance(cell, str) and (cell.casefold() in _ABSENT or cell == "MM"))


def quoted(cell: object) -> str:
    """A cell as a message shows it."""
    text = str(cell)
    return repr(text if len(text) <= 60 else text[:60] + "…")


def same_spelling(words: list[str]) -> list[str]:
    """Labels that differ only in case, spacing or a full stop, all written as the first of them."""
    first: dict[str, str] = {}
    spelt = {word: first.setdefault(_spelling(word), word) for word in dict.fromkeys(words)}
    return [spelt[word] for word in words]


def as_spelt(word: str, labels: Collection[str]) -> str:
    """The one label that ``same_spelling`` would take for ``word``, or else ``word`` itself."""
    alike = [label for label in labels if _spelling(label) == _spelling(str(word))]
    return alike[0] if len(alike) == 1 and isinstance(word, str) else word


def _spelling(word: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", word).casefold().rstrip(".").split())
