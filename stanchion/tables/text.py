"""Delimited text: bytes to characters, characters to rows."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from itertools import chain

from stanchion.errors import InputError
from stanchion.tables.words import clean

Row = tuple[int, list[object]]

SEPARATORS = (",", ";", "\t", "|", " ")
NO_SEPARATOR = "\x1f"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What Excel calls CSV, CSV (Macintosh) and CSV (MS-DOS) in Western Europe.
_WESTERN = ("cp1252", "mac_roman", "cp850")
_UNUSUAL = re.compile(
    r"[^\x00-\x7fàâäáãåæçèéêëîïíìôöóòõøœùûüúñßÀÂÄÅÇÉÈÊÎÔÖØŒÜ°²³µ€£«»’‘“”–—…±×§\xa0º]"
    r"|(?<=[a-z])[À-ÖØ-ÞŒ]|[À-ÿ]{4}|(?<=[a-z])[“”‘…](?=[a-z])"
)
_ANOTHER_SCRIPT = re.compile(rb"[\x80-\xff]{5}|(?:[\x81-\x9f][\x40-\xfc]){4}")
_END = "\x1eEND"


def decode(content: bytes, source: str, encoding: str | None) -> str:
    """The characters of a text file."""
    encoding = encoding or _marked(content)
    try:
        text = content.decode(encoding) if encoding else _unmarked(content, source)
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}") from None
    except UnicodeError as error:
        raise InputError(f"{source} is not valid {encoding}; set the option encoding") from error
    if "\0" in text:
        raise InputError(f"{source} is not a text file or an xlsx workbook")
    return text.lstrip("\ufeff")


def _marked(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    even, odd = content[0:2000:2], content[1:2000:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 2 > odd.count(0) else None


def _unmarked(content: bytes, source: str) -> str:
    try:
        return content.decode()
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        texts = [content.decode(encoding, errors="replace") for encoding in _WESTERN]
    text = min(texts, key=lambda text: len(_UNUSUAL.findall(text)))
    foreign = sum(byte > 127 for byte in content[:100_000])
    odd = _UNUSUAL.findall(text[:100_000])
    if "\0" not in text and (sum(map(len, odd)) > foreign / 2 or _ANOTHER_SCRIPT.search(content)):
        raise InputError(
            f"{source}, line {line}: neither UTF-8 nor Western European text; save it as UTF-8, "
            "or set the option encoding (such as 'cp1250' or 'cp1251')"
        )
    return text


def declared_separator(text: str) -> str | None:
    """The separator named by Excel's first line, ``sep=;``."""
    match = re.match(r'"?sep=([^"\r\n])"?[\r\n]', text, re.IGNORECASE)
    return match[1] if match else None


def split(text: str, separator: str, source: str) -> Iterator[Row]:
    """The rows that hold something, each with its number in the file."""
    text = text.replace("\t", " ") if separator == " " else text
    lines = chain(io.StringIO(text, newline=None), [_END])
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    number = 0
    simple = text.isascii() and not any(mark in text for mark in ('="', "'=", "'+", "'-", "'@"))
    try:
        for number, cells in enumerate(reader, 1):
            if cells == [_END]:
                return
            if cells and cells[-1].endswith(_END):
                break
            row: list[object] = (
                [cell.strip(" \t\r\n\x1a") or None for cell in cells]
                if simple
                else [_cell(cell) for cell in cells]
            )
            while row and row[-1] is None:
                row.pop()
            if row:
                yield number, row
    except csv.Error:
        number += 1
    raise InputError(f"{source}, row {number}: a quotation mark is never closed")


def _cell(raw: str) -> str | None:
    text = clean(raw)
    if text.startswith('="') and text.endswith('"'):  # how exports keep leading zeros
        text = text[2:-1]
    elif text.startswith(("'=", "'+", "'-", "'@")):  # how they, and we, disarm formulas
        text = text[1:]
    return text or None
