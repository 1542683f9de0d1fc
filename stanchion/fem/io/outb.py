"""OpenFAST's binary output, formats 1 to 4, as ``WrBinFAST`` of its NWTC library writes them."""

import os
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from stanchion import checks, limits
from stanchion.arrays import Array
from stanchion.errors import InputError
from stanchion.fem.io.openfast import choose_channel
from stanchion.files import PathLike
from stanchion.tables import SI, account, header_units

_WITH_TIMES, _UNPACKED, _WITH_NAME_LENGTH = 1, 3, 4
_NAME_LENGTH = 10
_BLOCK_BYTES = 2**24


class _File:
    """Reads little-endian fields, each checked against the file's size before it is allocated."""

    def __init__(self, file: BinaryIO, source: str) -> None:
        self._file, self.source = file, source
        self._left = os.fstat(file.fileno()).st_size

    def need(self, size: int, what: str) -> None:
        if not 0 <= size <= self._left:
            raise InputError(
                f"{self.source} ends within its {what}: it is cut short, or no OpenFAST output"
            )

    def read(self, kind: str, count: int, what: str) -> NDArray[Any]:
        size = np.dtype(kind).itemsize * count
        self.need(size, what)
        self._left -= size
        return np.frombuffer(self._file.read(size), kind)

    def words(self, count: int, length: int) -> list[str]:
        text = self.read("u1", count * length, "header").tobytes().decode("latin-1")
        return [text[start : start + length].strip() for start in range(0, len(text), length)]


def read_outb(path: PathLike, channel: str | None, factor: float | None) -> tuple[Array, Array]:
    """The times [s] and one channel, in SI units or times ``factor``; no other is kept."""
    try:
        with open(path, "rb") as file, np.errstate(all="ignore"):
            return _read(_File(file, str(path)), channel, factor)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error


def _read(file: _File, channel: str | None, factor: float | None) -> tuple[Array, Array]:
    source, form = file.source, int(file.read("<i2", 1, "header")[0])
    if form not in (1, 2, 3, 4):
        raise InputError(
            f"{source} is no binary output of OpenFAST: its format is {form}, not 1 to 4"
        )
    length = int(file.read("<i2", 1, "header")[0]) if form == _WITH_NAME_LENGTH else _NAME_LENGTH
    count, steps = map(int, file.read("<i4", 2, "header"))
    if min(count, steps, length) < 1:
        raise InputError(
            f"{source} holds {count} channels of {steps} steps; it is empty or damaged"
        )
    first, second = file.read("<f8", 2, "header")
    packing = None if form == _UNPACKED else file.read("<f4", 2 * count, "header").astype(float)
    file.read("u1", int(file.read("<i4", 1, "header")[0]), "description")
    names, units = (file.words(count + 1, length)[1:] for _ in range(2))
    kind, width = ("<f8", 8) if packing is None else ("<i2", 2)
    file.need(steps * (count * width + 4 * (form == _WITH_TIMES)), "values")
    limits.enforce(f"{source}: the number of steps", steps, limits.STEPS)
    if form == _WITH_TIMES:
        times = (file.read("<i4", steps, "times") - second) / first
    else:
        times = first + second * np.arange(steps)

    position, sign = _chosen(source, names, channel, length)
    rows = max(_BLOCK_BYTES // (count * width), 1)
    blocks = (min(rows, steps - start) * count for start in range(0, steps, rows))
    values = np.concatenate([file.read(kind, n, "values")[position::count] * 1.0 for n in blocks])
    if packing is not None:
        values = (values - packing[count + position]) / packing[position]
    headers = [f"{name} ({unit.strip('()')})" for name, unit in zip(names, units, strict=True)]
    header = headers[position]
    scale = _to_si(source, header, factor)
    for name, numbers in ("Time", times), (header, values):
        if not (is_sound := abs(numbers) < 1e100).all():
            step = int(is_sound.argmin())
            raise InputError(f"{source}, step {step + 1}, column {name!r}: got {numbers[step]}")
    if (np.diff(times) <= 0).any():
        raise InputError(f"{source}: its times do not increase")
    read_as = account.opened(source, steps)
    read_as.unused |= dict.fromkeys(headers, account.NOT_ASKED_FOR)
    read_as.use(
        header, "converted to SI units" if factor is None else f"times {factor:g}, as asked"
    )
    if sign < 0:
        read_as.note(f"the sign is turned, to give {channel}")
    return times, sign * scale * values


def _chosen(source: str, names: list[str], channel: str | None, length: int) -> tuple[int, float]:
    if channel is None and len(names) > 1:
        raise InputError(f"{source}: give the column to read; {checks.suggestion('', names)}")
    channel = names[0] if channel is None else channel
    position, sign = choose_channel(source, names, channel[:length])
    if len(names[position]) == length and names.count(names[position]) > 1:
        raise InputError(
            f"{source} cuts names to {length} characters, so several channels are called "
            f"{names[position]!r}; write it with OutFileFmt = 2, or as text"
        )
    return position, sign


def _to_si(source: str, header: str, factor: float | None) -> float:
    try:
        if header.upper().endswith("(INVALID)"):
            raise InputError("OpenFAST marks this channel as invalid for the model")
        return header_units.parse(header, SI).factor if factor is None else factor
    except InputError as error:
        raise InputError(f"{source}, column {header!r}: {error}") from None
