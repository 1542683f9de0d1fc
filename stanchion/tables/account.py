"""What was taken from each file and what was left out: the "Read as" of commands and reports."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from stanchion.files import PathLike
from stanchion.tables.words import quoted

_LISTED = 12
NOT_ASKED_FOR = "not needed"


@dataclass(kw_only=True)
class Account:
    """How one file, or one sheet, was read.

    Attributes
    ----------
    source : str
        The file, and the sheet if it is a workbook.
    rows : int or None
        The number of rows of data; None if the file is no table.
    used : dict
        By header: what the column was taken for, and in what unit.
    unused : dict
        By header: why the column was left out.
    notes : list of str
        The rows left out and why, and whatever else was decided.
    """

    source: str
    rows: int | None = None
    used: dict[str, str] = field(default_factory=dict)
    unused: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def use(self, header: str, meaning: str) -> None:
        self.used[header] = meaning
        self.unused.pop(header, None)

    def leave(self, header: str, reason: str = NOT_ASKED_FOR) -> None:
        self.unused[header] = reason
        self.used.pop(header, None)

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def __str__(self) -> str:
        parts = [] if self.rows is None else [f"{self.rows:,} row{'s' * (self.rows != 1)}"]
        used = [f"{quoted(header)} {meaning}".strip() for header, meaning in self.used.items()]
        parts += [f"Used: {_listed(used, '; ', 2 * _LISTED)}"] * bool(used)
        for reason in dict.fromkeys(self.unused.values()):
            headers = [quoted(header) for header, why in self.unused.items() if why == reason]
            parts.append(f"Left out, {reason}: {_listed(headers, ', ')}")
        notes = [text[:1].upper() + text[1:] for text in self.notes]
        parts += [_listed(notes, ". ")] * bool(notes)
        return f"{self.source}: {'. '.join(parts)}."


class Accounts:
    """The account of each file read so far; printing it gives one paragraph a file."""

    def __init__(self) -> None:
        self._readings: dict[str, list[Account]] = {}

    def __iter__(self) -> Iterator[Account]:
        return (_merged(readings) for readings in self._readings.values())

    def __str__(self) -> str:
        return "\n".join(map(str, self))

    def __repr__(self) -> str:
        return f"<how {len(self._readings)} files were read>"

    def _add(self, account: Account) -> None:
        # A model may read its file for every chunk; only the latest reading is still growing.
        earlier = self._readings.get(account.source)
        self._readings[account.source] = [_merged(earlier), account] if earlier else [account]


_OPEN: ContextVar[tuple[Accounts, ...]] = ContextVar("accounts", default=())


@contextmanager
def read_as() -> Iterator[Accounts]:
    r"""Collect an account of how each file is read inside a ``with`` block.

    Returns
    -------
    context manager
        It gives the accounts: print them, or iterate over them. Each has the file's ``source``, its
        number of ``rows``, the columns ``used`` with their meanings and units, those ``unused``
        with the reasons, and ``notes`` on the rows left out.

    Examples
    --------
    >>> from pathlib import Path
    >>> from stanchion import fem, report
    >>> _ = Path("ct.csv").write_text("Wind speed (m/s),Ct,Note\n3,0.8,start\n25,0.05,stop\n")
    >>> with report.read_as() as files:
    ...     curve = fem.read_thrust_curve("ct.csv")
    >>> [(file.source, file.rows, list(file.unused)) for file in files]
    [('ct.csv', 2, ['Note'])]
    """
    accounts = Accounts()
    token = _OPEN.set((*_OPEN.get(), accounts))
    try:
        yield accounts
    finally:
        _OPEN.reset(token)


def open_accounts() -> Accounts:
    """What the innermost `read_as` block has collected so far; nothing outside one."""
    return (_OPEN.get() or [Accounts()])[-1]


@contextmanager
def unrecorded() -> Iterator[None]:
    """Read the parts of a table that will have one account of its own."""
    token = _OPEN.set(())
    try:
        yield
    finally:
        _OPEN.reset(token)


def opened(source: PathLike, rows: int | None = None) -> Account:
    """A new account, to be filled in by the file's reader; a `Table` opens its own."""
    account = Account(source=str(source), rows=rows)
    for accounts in _OPEN.get():
        accounts._add(account)
    return account


def _merged(readings: list[Account]) -> Account:
    """One file may be read several times, for a column each."""
    used = {header: meaning for one in readings for header, meaning in one.used.items()}
    return Account(
        source=readings[-1].source,
        rows=readings[-1].rows,
        used=used,
        unused={h: why for one in readings for h, why in one.unused.items() if h not in used},
        notes=list(dict.fromkeys(text for one in readings for text in one.notes)),
    )


def _listed(items: list[str], link: str, most: int = _LISTED) -> str:
    more = [f"and {len(items) - most} more"] * (len(items) > most)
    return link.join(items[:most] + more)
