"""Soil layers from a borehole table."""

import math
import re
from collections.abc import Callable
from typing import Literal, Unpack

import numpy as np

from stanchion import checks, tables
from stanchion.arrays import Array, Indices
from stanchion.errors import InputError
from stanchion.fem.core.constants import GRAVITY
from stanchion.fem.core.taper import Taper
from stanchion.fem.soil.base import Layer
from stanchion.fem.soil.pisa import PisaClay, PisaSand
from stanchion.fem.soil.py_curves import Clay, Sand
from stanchion.files import PathLike
from stanchion.tables import ReadOptions, Table, fold, header_units

_DEPTHS = {
    "top": ["from", "depth from", "from depth", "top depth", "depth top", "top of layer", "z top",
            "layer top", "top elevation", "elevation top", "de", "haut", "toit"],
    "bottom": ["to", "depth to", "to depth", "bottom depth", "depth bottom", "base", "base depth",
               "depth base", "bottom of layer", "base of layer", "z bottom", "layer bottom",
               "bottom elevation", "elevation bottom", "à", "bas"],
    "thickness": ["layer thickness", "épaisseur"],
    "depth": ["z", "depth below seabed", "depth below mudline", "depth bsf", "profondeur"],
}  # fmt: skip
_SOIL = ["soil type", "type", "material", "soil description", "description", "lithology", "sol",
         "soil classification"]  # fmt: skip
# Each property's unit, the least plausible size of its largest value, and its other headers
_PROPERTIES = {
    "effective_unit_weight": ("N/m3", 200, ["submerged unit weight",
        "buoyant unit weight", "effective weight", "gamma eff", "gamma sub", "γ eff",
        "poids volumique déjaugé", "unit weight", "gamma", "γ", "poids volumique"]),
    "total_unit_weight": ("N/m3", 200, ["bulk unit weight", "saturated unit weight",
        "total weight", "gamma sat", "gamma total", "γ sat"]),
    "friction_angle": ("deg", 2, ["phi", "φ", "effective friction angle", "angle of friction",
        "angle of internal friction", "internal friction angle", "angle de frottement",
        "drained friction angle"]),
    "modulus": ("N/m3", 2e5, ["subgrade modulus", "initial subgrade modulus",
        "modulus of subgrade reaction", "k"]),
    "strength": ("Pa", 1e3, ["undrained shear strength", "undrained strength", "su", "cu",
        "shear strength", "cohésion non drainée"]),
    "strain50": ("1", 0, ["eps50", "epsilon50", "e50", "ε50", "strain at 50"]),
    "j": ("1", 0, []),
    "relative_density": ("1", 0, ["dr", "id", "density index", "densité relative"]),
    "shear_modulus": ("Pa", 5e5, ["g0", "gmax", "small strain shear modulus",
        "initial shear modulus", "g", "module de cisaillement"]),
}  # fmt: skip
_VARYING = ("friction_angle", "modulus", "strength", "relative_density", "shear_modulus")
_END_WORDS = {"top": ("top", "from", "at top"), "bottom": ("bottom", "to", "base", "at bottom")}
# The class of each kind of layer, what it needs, and what it may be given
_MODELS: dict[tuple[str, str], tuple[Callable[..., Layer], tuple[str, ...], tuple[str, ...]]] = {
    ("api", "sand"): (Sand, ("friction_angle",), ("modulus",)),
    ("api", "clay"): (Clay, ("strength", "strain50"), ("j",)),
    ("pisa", "sand"): (PisaSand, ("relative_density", "shear_modulus"), ()),
    ("pisa", "clay"): (PisaClay, ("strength", "shear_modulus"), ()),
}
_NOUNS = {"sand": "sand", "sable": "sand", "clay": "clay", "argile": "clay"}
_ROCK = re.compile(r"(?i)rock|stone\b|chalk|granite|basalt|shale|roche|craie|calcaire")
_GRADIENT = re.compile(r"(?i)gradient|increase|/ ?dz|Pa ?(/|per) ?m\b")
_INTERVAL = re.compile(r"(\d+(?:\.\d+|,\d\d?)?) ?(?:-|–|to) ?(\d+(?:\.\d+|,\d\d?)?)")
_SEA_WATER = 1025 * GRAVITY
_HEAVIEST_SUBMERGED = 13e3  # [N/m³]
_JOINED = 0.006  # [m]; depths are written to the centimetre
_READINGS = 30  # with this many rows, a depth is a reading rather than the base of a layer


def read_soil(
    path: PathLike, *, model: Literal["api", "pisa"] | None = None, **options: Unpack[ReadOptions]
) -> list[Layer]:
    r"""Read a borehole table as the layers of a ``Soil``, from the mudline down.

    A row is a layer with a top and bottom, or a thickness. With a column of depths instead, rows
    are readings between which the properties vary linearly.

    Parameters
    ----------
    path : path
        A delimited text file or a workbook. Units are read from its headers.
    model : str, optional
        ``"api"`` gives `Sand` and `Clay`, and ``"pisa"`` gives `PisaSand` and `PisaClay`. By
        default it is the one model whose properties the table has.
    **options
        How to read the table, as for `read_series`. ``columns`` names a column as, for example,
        ``"top"``, ``"soil"``, ``"total_unit_weight"`` or ``"strength_bottom"``.

    Returns
    -------
    list of layers
        In SI units, for `Soil`.

    Raises
    ------
    InputError
        If layers leave a gap or overlap, or a property is missing, implausible or ambiguous.

    Examples
    --------
    >>> from pathlib import Path
    >>> from stanchion import fem
    >>> _ = Path("borehole.csv").write_text("Thickness (m),Gamma' (kN/m3),Phi (deg)\n30,10,36\n")
    >>> fem.read_soil("borehole.csv")[0].label
    'Sand, 36°, 24.8 MN/m³'
    """
    if model is not None:
        checks.choice("model", model, ("api", "pisa"))
    table = tables.read(path, _columns(), units=_units(), **options)
    _refuse_gradients(table)
    upper, lower, thickness = _intervals(table)
    _require_strength(table)
    kinds = _kinds(table)
    chosen = model or _model(table, kinds)
    used = {name for kind in kinds for names in _MODELS[chosen, kind][1:] for name in names}
    values = {name: _at_ends(table, name) for name in _PROPERTIES if name in used}
    weights = _effective_weights(table, "effective_unit_weight" in options.get("columns", {}))
    layers = []
    for top, bottom, length in zip(upper.tolist(), lower.tolist(), thickness, strict=True):
        bottom = bottom if kinds[bottom] == kinds[top] else top
        make, needed, optional = _MODELS[chosen, kinds[top]]
        given: dict[str, float | Taper] = {}
        for name in (*needed, *optional):
            high, low = values[name][0][top], values[name][1][bottom]
            if math.isnan(high) != math.isnan(low) or (math.isnan(high) and name in needed):
                reason = f"{chosen.upper()} {kinds[top]} needs a value of {name}"
                raise table.error(top if math.isnan(high) else bottom, None, reason)
            if not math.isnan(high):
                varies = name in _VARYING and high != low
                given[name] = Taper(bottom=low, top=high) if varies else (high + low) / 2
        try:
            layers.append(make(length, (weights[top] + weights[bottom]) / 2, **given))
        except InputError as error:
            raise table.error(top, None, error.reason) from None
    table.account.note(
        f"{len(layers)} {chosen.upper()} layers, to a depth of {thickness.sum():g} m"
    )
    table.finish()
    return layers


def _columns() -> dict[str, list[str]]:
    columns = {**_DEPTHS, "soil": _SOIL} | {name: x[2] for name, x in _PROPERTIES.items()}
    for name in _VARYING:
        for end, words in _END_WORDS.items():
            headers = name, *columns[name]
            columns[f"{name}_{end}"] = [f"{header} {word}" for header in headers for word in words]
            columns[f"{name}_{end}"] += [f"{end} {header}" for header in headers]
    return columns


def _units() -> dict[str, str]:
    units = dict.fromkeys(_DEPTHS, "m") | {name: x[0] for name, x in _PROPERTIES.items()}
    return units | {f"{name}_{end}": units[name] for name in _VARYING for end in _END_WORDS}


def _has(table: Table, name: str) -> bool:
    return any(key in table for key in (name, f"{name}_top", f"{name}_bottom"))


def _refuse_gradients(table: Table) -> None:
    """To pass over one would make a layer as weak as its top."""
    for position in table.spare():
        if _GRADIENT.search(table.header(position)):
            raise table.error(
                None,
                position,
                "a gradient is not read; give the property at the top and bottom of each layer, "
                "as 'Su top' and 'Su bottom', or list this column in the option unused",
            )


def _require_strength(table: Table) -> None:
    """A log of descriptions alone gives no springs, whatever else may be wrong with it."""
    if not any(_has(table, name) for name in ("friction_angle", "relative_density", "strength")):
        raise table.error(
            None,
            None,
            "columns are missing: sand needs friction_angle or relative_density, and clay needs "
            f"strength; rename one, or set the option columns{_choices(table)}",
        )


def _choices(table: Table) -> str:
    spare = [repr(header) for header in map(table.header, table.spare()[:20]) if header]
    return f" to one of {', '.join(spare)}" if spare else ""


def _intervals(table: Table) -> tuple[Indices, Indices, Array]:
    """Of each layer from the mudline down: the rows for its top and bottom, and its thickness."""
    rows = np.arange(len(table))
    if "top" not in table and "bottom" not in table and "thickness" not in table:
        spans = [_INTERVAL.fullmatch(text) for text in table.labels("depth")]
        if not all(spans):
            return _between_readings(table)
        factor = header_units.parse(table.header("depth"), "m").factor
        pairs = [[end.replace(",", ".") for end in span.groups()] for span in spans if span]
        top, bottom = factor * np.array(pairs, dtype=float).T
        table.use("depth", "from top to bottom")
        return _joined(table, top, bottom, "depth", "depth")
    if "thickness" in table and not ("top" in table and "bottom" in table):
        thickness = table.numbers("thickness", least=0)
        ends = {"top": np.cumsum(thickness) - thickness, "bottom": np.cumsum(thickness)}
        for name, expected in ends.items():
            if name in table:
                _check_agrees(table, name, abs(table.numbers(name)), expected)
        return rows, rows, thickness
    if "bottom" not in table:
        raise table.error(None, "top", "the layers also need a column of bottom or of thickness")
    bottom = table.numbers("bottom")
    top = table.numbers("top") if "top" in table else np.append(0, bottom[:-1])
    if np.all(bottom <= top):
        table.account.note(f"the levels are heights, with the mudline at {top.max():g} m")
        top, bottom = top.max() - top, top.max() - bottom
    return _joined(table, top, bottom, "top", "bottom")


def _joined(
    table: Table, top: Array, bottom: Array, top_column: str, bottom_column: str
) -> tuple[Indices, Indices, Array]:
    """The same from the depths of each row's top and bottom, which must leave no gap."""
    if (bottom <= top).any():
        raise table.error(int(np.argmax(bottom <= top)), bottom_column, "it is not below the top")
    if "thickness" in table:
        _check_agrees(table, "thickness", table.numbers("thickness"), bottom - top)
    rows = np.argsort(top, kind="stable")
    edges = np.append(0, bottom[rows])
    for row, above in zip(rows.tolist(), edges, strict=False):
        if abs(top[row] - above) > _JOINED:
            where = f"the one above ends at {above:g} m" if above else "the mudline is at 0 m"
            reason = f"this layer starts at a depth of {top[row]:g} m, but {where}"
            raise table.error(row, top_column, f"{reason}; give one borehole, without gaps")
    return rows, rows, np.diff(edges)


def _check_agrees(table: Table, name: str, given: Array, expected: Array) -> None:
    if (wrong := abs(given - expected) > 2 * _JOINED).any():
        row = int(wrong.argmax())
        raise table.error(row, name, f"the other columns make this {expected[row]:g} m")


def _between_readings(table: Table) -> tuple[Indices, Indices, Array]:
    """The same for properties at depths; a depth that comes twice is a boundary."""
    if "depth" not in table:
        shown = ", ".join(repr(header) for header in table.headers[:20] if header)
        reason = f"there is no column of top and bottom, thickness or depth among {shown}"
        raise table.error(None, None, f"{reason}; rename one, or set the option columns")
    depth = table.numbers("depth")
    depth = -depth if depth.max() <= 0 else depth
    steps = np.diff(depth, prepend=0.0)
    if (steps < 0).any():
        raise table.error(int(np.argmax(steps < 0)), "depth", "depths must not decrease")
    if depth[0] > (0.5 if len(table) >= _READINGS else 0):
        raise table.error(
            0,
            "depth",
            "readings must start at the mudline, at 0; if these are the bases of layers, set the "
            f'option columns = {{ bottom = "{table.header("depth")}" }}',
        )
    lower = np.flatnonzero(steps > 0)
    if not lower.size:
        raise table.error(None, "depth", "readings at two or more depths are needed")
    table.account.note("rows are readings, between which the properties vary linearly")
    return np.maximum(lower - 1, 0), lower, steps[lower]


def _kinds(table: Table) -> list[str]:
    """Sand or clay for each row: by the noun of its description, or else by its properties."""
    frictional, cohesive = (
        [any(is_given) for is_given in zip(*(_filled(table, name) for name in names), strict=True)]
        for names in (("friction_angle", "relative_density"), ("strength",))
    )
    kinds, guessed = [], set()
    for row, text in enumerate(table.text("soil", blank="")):
        words = re.findall(r"[^\W\d_]+", text)
        # Logs write the main soil in capitals: "CLAY with lenses of sand".
        main = [word for word in words if word.isupper() and len(word) > 3] or words
        named = {_NOUNS[key] for word in main if (key := fold(word).removesuffix("s")) in _NOUNS}
        if not named and _ROCK.search(text):
            raise table.error(row, "soil", f"there are no curves for rock, such as {text!r}")
        if len(named) != 1 and frictional[row] == cohesive[row]:
            reason = "it is unclear whether this is sand or clay; say which in a column 'soil'"
            raise table.error(row, "soil" if "soil" in table else None, reason)
        kinds.append(named.pop() if len(named) == 1 else "clay" if cohesive[row] else "sand")
        if text and kinds[-1] not in map(_NOUNS.get, map(fold, main)):
            guessed.add(f"{text[:60]!r} is taken as {kinds[-1]}, from its properties")
    for note in sorted(guessed):
        table.account.note(note)
    return kinds


def _filled(table: Table, name: str) -> list[bool]:
    """Whether each row has a number other than zero for a property, without using the column."""
    columns = [table.labels(key) for key in (name, f"{name}_top", f"{name}_bottom")]
    return [bool(re.search("[1-9]", "".join(cells))) for cells in zip(*columns, strict=True)]


def _model(table: Table, kinds: list[str]) -> str:
    """The model that the descriptions name, or the one that the columns allow."""
    missing = {
        model: sorted(
            {x for kind in set(kinds) for x in _MODELS[model, kind][1] if not _has(table, x)}
        )
        for model in ("api", "pisa")
    }
    named = [x for x in missing if all(x in text.lower().split() for text in table.labels("soil"))]
    possible = named or [model for model, names in missing.items() if not names]
    if len(possible) == 1:
        return possible[0]
    if possible:
        raise table.error(None, None, 'the table suits both models; give model="api" or "pisa"')
    needs = [f"{model.upper()} needs {' and '.join(names)}" for model, names in missing.items()]
    reason = f"columns are missing: {', or '.join(needs)}; rename one, or set the option columns"
    raise table.error(None, None, reason + _choices(table))


def _numbers(table: Table, column: str, name: str) -> Array:
    """A column in SI units, with NaN where it is empty; a likely slip of units is refused."""
    _refuse_ranges(table, column, name)
    values = table.numbers(column, least=0, blank=math.nan)
    largest, (unit, least, _) = np.nanmax(values, initial=0), _PROPERTIES[name]
    if name == "relative_density" and 1.5 < np.nanmin(values[values > 0], initial=101) <= 100:
        table.account.note(f"{table.header(column)!r} is taken to be in per cent")
        return values / 100
    if 0 < largest < least or (name == "strain50" and largest > 0.1):
        size = f"{largest:g} {unit}".removesuffix(" 1")
        raise table.error(None, column, f"{size} is implausible; write the unit in the header")
    return values


def _refuse_ranges(table: Table, column: str, name: str) -> None:
    """Reports write "60 - 95" both for a rise with depth and for a low and a high estimate."""
    for row, text in enumerate(table.labels(column)):
        if _INTERVAL.fullmatch(text):
            reason = f"{text!r} is a range; give the one value to design with"
            if column in _VARYING:
                reason += f", or if it varies with depth, columns '{name} top' and '{name} bottom'"
            raise table.error(row, column, reason)


def _at_ends(table: Table, name: str) -> tuple[list[float], list[float]]:
    """A property at the top and at the bottom of each row's layer; one value serves for both."""
    plain, top, bottom = (_numbers(table, x, name) for x in (name, f"{name}_top", f"{name}_bottom"))
    if (twice := np.isfinite(plain + top + bottom)).any():
        reason = "it is also given at the top and bottom; leave one unused"
        raise table.error(int(twice.argmax()), name, reason)
    top = np.where(np.isnan(top), plain, top)
    return top.tolist(), np.where(
        np.isnan(bottom), np.where(np.isnan(plain), top, plain), bottom
    ).tolist()


def _effective_weights(table: Table, is_named: bool) -> list[float]:
    """Effective unit weights [N/m³]. A header that does not say so may hold total weights."""
    name = "effective_unit_weight" if "effective_unit_weight" in table else "total_unit_weight"
    if name not in table:
        reason = "there is no column of effective_unit_weight or total_unit_weight"
        raise table.error(None, None, reason)
    weights, header = _numbers(table, name, name), table.header(name)
    if name == "total_unit_weight":
        weights = weights - _SEA_WATER
        table.account.note(
            f"the weight of sea water, {_SEA_WATER:.0f} N/m³, is taken off {header!r}"
        )
    elif weights.max() > _HEAVIEST_SUBMERGED and not (is_named or _says_effective(header)):
        raise table.error(
            None,
            name,
            "these may be total weights; name the column as total_unit_weight in the option "
            "columns, or else as effective_unit_weight",
        )
    if not (weights > 0).all():
        reason = "expected a weight that is positive under water"
        raise table.error(int(np.argmin(weights > 0)), name, reason)
    return list(weights.tolist())


def _says_effective(header: str) -> bool:
    return bool(re.search("(?i)['’′]|eff|sub|buoy|jaug", header))
