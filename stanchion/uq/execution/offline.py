"""Samples out to a table, and results back in, for a model that is run elsewhere."""

import re
import warnings
from collections.abc import Mapping, Sequence
from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike

from stanchion import checks, limits, tables
from stanchion.arrays import Array
from stanchion.conversion import by_name
from stanchion.errors import InputError, StanchionWarning
from stanchion.files import PathLike, write_atomically
from stanchion.summary import brief
from stanchion.tables.writing import csv_bytes
from stanchion.uq.inputs import InputsLike, as_inputs, stack_values
from stanchion.uq.runs import Runs

_RUN = "run"
_ENTRY = re.compile(r"(.+?)\s*\[(\d+)\]")
_UNIT = re.compile(r"\s*(\(.*\)|\[.*\])$")
_NUMERIC = re.compile(r"\d|^#|^[-+]?(nan|inf)$", re.IGNORECASE)
_TROUBLE = re.compile("fail|error|diverg|crash|abort|time.?out|not.?conv", re.IGNORECASE)
# The header of a column of flags, and the cells that then mark a failed run.
_VERDICTS = (
    (re.compile("(?i)(is.?)?(converged|success(ful)?|ok|valid)"), {"false", "no", "n", "0"}),
    (re.compile("(?i)(is.?)?(diverged|crashed|aborted|timed.?out)"), {"true", "yes", "y", "1"}),
    (re.compile("(?i)(is.?)?failed"), {"true", "yes", "y"}),  # as 0 and 1 it may be an output
)
# A solver may echo its inputs with as few as four digits.
_ECHO_TOLERANCE = 1e-3


def write_samples(path: PathLike, values: Mapping[str, ArrayLike]) -> None:
    """Write sample points to a CSV file, for a model that is evaluated elsewhere.

    The file has a column ``run``, counted from 1, and then one column per input with every digit.
    `read_runs` reads it back with the results.

    Parameters
    ----------
    path : path
        The file to write. An existing one is replaced.
    values : dict of arrays
        One array per input, in its unit, as `experimental_design` gives them.

    Raises
    ------
    InputError
        If the arrays differ in length, a value is not finite, or an input is called ``run``.

    Examples
    --------
    >>> from pathlib import Path
    >>> from stanchion import uq
    >>> uq.write_samples("samples.csv", {"load": [1.5, 2.5]})
    >>> Path("samples.csv").read_text("utf-8-sig").split()
    ['"run","load"', '1,1.5', '2,2.5']
    """
    values = by_name(values)
    if not isinstance(values, Mapping) or not values or _RUN in values:
        raise InputError(
            f"values must map names other than {_RUN!r} to arrays, got {brief(values)}"
        )
    points = np.atleast_2d(stack_values(list(values), values))
    limits.enforce("the number of values to write", points.size, limits.FILE_BYTES // 25)
    if not np.isfinite(points).all():
        raise InputError("values must be finite", np.flatnonzero(~np.isfinite(points).all(axis=1)))
    columns = [np.broadcast_to(column, len(points)).tolist() for column in values.values()]
    rows = zip(range(1, len(points) + 1), *columns, strict=True)
    write_atomically(path, csv_bytes([_RUN, *values], rows))


def read_runs(
    path: PathLike,
    inputs: InputsLike,
    *,
    results: PathLike | None = None,
    outputs: Sequence[str] | None = None,
    **options: Unpack[tables.ReadOptions],
) -> Runs:
    r"""Read finished model evaluations from a table, to fit a surrogate to them.

    Parameters
    ----------
    path : path
        A table with one row per evaluation and one column per input, in the input's unit.
    inputs : Inputs or dict of distributions
        Their names tell the columns of inputs from those of outputs.
    results : path, optional
        A second table that holds the outputs, matched to the first by their columns ``run``.
        Without it, the outputs are the other columns of the first.
    outputs : list of str, optional
        The outputs to read. By default they are all but columns of words, and the counters that
        pandas and Dakota write. Columns ``u[0]``, ``u[1]``, … make one array ``u``.
    **options
        How to read both tables: ``sheet``, ``encoding``, ``separator``, ``decimal``,
        ``header_row``, ``columns`` and ``unused``.

    Returns
    -------
    Runs
        To pass in place of the model to `pce`, `kriging` and their like. Its outputs are a dict.

    Raises
    ------
    InputError
        If a table cannot be read, an input has no column, or the results do not match the samples.

    Warns
    -----
    StanchionWarning
        If some samples have no results, or some rows are marked as failed.

    Examples
    --------
    >>> from pathlib import Path
    >>> from stanchion import uq
    >>> _ = Path("runs.csv").write_text("load,stress\n1,10\n2,20\n3,30\n")
    >>> uq.read_runs("runs.csv", {"load": uq.Normal(mean=2, std=1)}).outputs["stress"].tolist()
    [10.0, 20.0, 30.0]
    """
    names = as_inputs(inputs).names
    samples = _read(path, [_RUN, *names], options)
    places = _places(samples, [_RUN, *names])
    if missing := [name for name in names if name not in places]:
        raise InputError(
            f"{samples.source} has no column for the input {missing[0]!r}; "
            + checks.suggestion(missing[0], samples.headers)
        )
    values = {name: samples.numbers(places[name]) for name in names}
    samples.finish()
    if results is None:
        return Runs(values, _outputs(samples, places, outputs))

    own = options.copy()
    own["columns"] = {k: v for k, v in (options.get("columns") or {}).items() if k == _RUN}
    own.pop("unused", None)
    answers = _read(results, [_RUN], own)
    echoed = _places(answers, [_RUN, *names])
    rows = _matched(_run_numbers(samples, places), _run_numbers(answers, echoed), samples, answers)
    values = {name: column[rows] for name, column in values.items()}
    for name in (name for name in names if name in echoed):
        same = np.isclose(answers.numbers(echoed[name]), values[name], _ECHO_TOLERANCE, 0)
        if not same.all():
            index = int(same.argmin())
            reason = f"this run has {values[name][index]:.6g} in {samples.source}"
            raise answers.error(index, echoed[name], f"{reason}; are these its results?")
    order = np.argsort(rows)  # the fit must not depend on which run finished first
    found = _outputs(answers, echoed, outputs)
    return Runs({k: x[order] for k, x in values.items()}, {k: y[order] for k, y in found.items()})


def _read(path: PathLike, wanted: list[str], options: tables.ReadOptions) -> tables.Table:
    """The names help the reader to find the header, but it cannot tell ``D`` from ``d``."""
    try:
        return tables.read(path, dict.fromkeys(wanted, ()), **options)
    except InputError as error:
        try:
            table = tables.read(path, {}, **options)
        except InputError:
            raise error from None
        if set(wanted).isdisjoint(table.headers):
            raise
        return table


def _places(table: tables.Table, names: Sequence[str]) -> dict[str, int]:
    """Each name's column: the one that the reader found, or else the one headed exactly so."""
    places = dict(table.positions)
    headers = [_UNIT.sub("", header) for header in table.headers]
    for name in names:
        if headers.count(name) > 1:
            raise InputError(f"{table.source} has two columns {name!r}")
        if name in headers:
            places.setdefault(name, headers.index(name))
    return places


def _run_numbers(table: tables.Table, places: Mapping[str, int]) -> dict[float, int]:
    """The index of each run's row."""
    if _RUN not in places:
        raise InputError(f"{table.source} needs a column {_RUN!r}, to match results to samples")
    indices: dict[float, int] = {}
    for index, number in enumerate(table.numbers(places[_RUN], whole=True).tolist()):
        if indices.setdefault(number, index) != index:
            raise table.error(index, places[_RUN], f"run {number:.0f} is there twice")
    return indices


def _matched(
    asked: dict[float, int],
    answered: dict[float, int],
    samples: tables.Table,
    answers: tables.Table,
) -> list[int]:
    for number, index in answered.items():
        if number not in asked:
            raise answers.error(index, None, f"{samples.source} has no run {number:.0f}")
    if absent := [int(number) for number in asked if number not in answered]:
        warnings.warn(
            f"{answers.source} has no results for {len(absent)} of {len(asked)} runs, "
            f"{brief(absent)}; a fit to the others knows nothing of why these are missing",
            StanchionWarning,
            stacklevel=3,
        )
    return [asked[number] for number in answered]


def _is_bookkeeping(table: tables.Table, place: int, cells: list[str]) -> bool:
    """The index that pandas and R write, or Dakota's counter and the name of its interface."""
    header = table.header(place)
    if table.header(0).lower() in ("%eval_id", "%mcmc_id"):
        return place == 0 or header == "interface"
    numbered = all(cell.isdecimal() for cell in cells) and len(set(cells)) == len(table)
    return numbered and bool(re.fullmatch(r"Unnamed: \d.*", header) or (place, header) == (0, ""))


def _mark_of_failure(header: str, cells: list[str]) -> str | None:
    """The first cell to say that its run failed, in words or as a flag."""
    bad = next((words for pattern, words in _VERDICTS if pattern.fullmatch(header)), ())
    return next((cell for cell in cells if _TROUBLE.match(cell) or cell.lower() in bad), None)


def _outputs(
    table: tables.Table, taken: Mapping[str, int], chosen: Sequence[str] | None
) -> dict[str, Array]:
    columns: dict[str, dict[int | None, int]] = {}
    for place in table.spare():
        header = table.header(place).removeprefix("# " * (place == 0))
        cells = [str(cell) for cell in table.cells(place) if cell not in (None, "")]
        if place in taken.values() or not (header or cells):
            continue
        if header not in (chosen or ()) and _is_bookkeeping(table, place, cells):
            table.leave(place, "as it only names the runs")
            continue
        if chosen is None and (word := _mark_of_failure(header, cells)):
            doubt = f"some runs are marked {word[:60]!r}, but every row is used"
            table.warn(place, f"{doubt}; remove those that failed, or give outputs=")
        if chosen is None and cells and not any(map(_NUMERIC.search, cells)):
            table.leave(place, "as it holds words")
            continue
        if not header:
            raise InputError(f"{table.source}: column {place + 1} has no header")
        bare = header if _ENTRY.fullmatch(header) else _UNIT.sub("", header) or header
        entry = _ENTRY.fullmatch(bare)
        name, index = (entry[1], int(entry[2])) if entry else (bare, None)
        own = columns.setdefault(name, {})
        if own and (index is None or index in own or None in own):
            raise InputError(f"{table.source} has two columns {bare!r}")
        own[index] = place
    if not columns:
        raise InputError(f"{table.source} has no column of results; add them, or give results=")
    found = {}
    for name in columns if chosen is None else [chosen] if isinstance(chosen, str) else chosen:
        own = columns[checks.choice(f"output in {table.source}", name, columns)]
        entries = [table.numbers(own[index]) for index in sorted(own, key=lambda i: i or 0)]
        found[name] = entries[0] if None in own else np.stack(entries, axis=1)
    return found
