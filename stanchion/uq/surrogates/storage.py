"""Surrogates in files: a NumPy ``.npz`` archive of plain arrays and one JSON header.

Format 1 holds ``header`` (UTF-8 bytes), the runs ``x`` and ``y``, and ``error``. A chaos adds its
basis, terms and coefficients, and Kriging its settings; the rest follows from the runs.
"""

import dataclasses
import io
import json
import warnings
import zipfile
import zlib
from typing import Any, get_args

import numpy as np

from stanchion import checks, limits
from stanchion.arrays import Array
from stanchion.errors import InputError, StanchionWarning
from stanchion.files import PathLike, read_bytes, write_atomically
from stanchion.uq.covariance import Kernel
from stanchion.uq.inputs import Inputs, inputs_from_data, inputs_to_data
from stanchion.uq.outputs import Layout
from stanchion.uq.runs import Runs, from_matrices
from stanchion.uq.surrogates.base import Surrogate
from stanchion.uq.surrogates.chaos.basis import MAX_DEGREE, Basis
from stanchion.uq.surrogates.chaos.expansion import ChaosMethod, PolynomialChaos
from stanchion.uq.surrogates.gaussian_process import Settings
from stanchion.uq.surrogates.kriging import Kriging, Trend, fit_kriging
from stanchion.uq.surrogates.quadratic import QuadraticSurface, fit_quadratic
from stanchion.uq.surrogates.radial_basis import RadialBasis, RadialKernel, fit_radial

FORMAT = 1
_CONTENT = "stanchion surrogate"
_KINDS: dict[type, str] = {
    PolynomialChaos: "pce",
    Kriging: "kriging",
    QuadraticSurface: "quadratic_surface",
    RadialBasis: "radial_basis",
}
_DAMAGE = (
    ArithmeticError, AttributeError, EOFError, LookupError, MemoryError, OSError, RuntimeError,
    TypeError, ValueError, zipfile.BadZipFile, zlib.error,
)  # fmt: skip


def save_surrogate(surrogate: Surrogate, path: PathLike) -> None:
    """Write ``surrogate`` to exactly ``path``."""
    runs = surrogate.runs
    header: dict[str, Any] = {
        "content": _CONTENT,
        "format": FORMAT,
        "kind": _KINDS[type(surrogate)],
        "names": runs._names,
        "outputs": list(runs._layout.shapes.items()),
        "inputs": _laws(surrogate),
        "evaluations": surrogate.evaluations,
        "seed": surrogate.seed,
    }
    arrays: dict[str, Any] = {"x": runs._x, "y": runs._y, "error": surrogate._error}
    if isinstance(surrogate, PolynomialChaos):
        header |= {"method": surrogate.method, "degree": surrogate.degree}
        header["degree_limit"] = surrogate._degree_limit
        arrays |= dataclasses.asdict(surrogate._basis)
        arrays |= {"terms": surrogate.terms, "coefficients": surrogate._coefficients}
        if surrogate._held_out is not None:
            arrays["held_out"] = surrogate._held_out
    elif isinstance(surrogate, Kriging):
        settings = [process.settings for process in surrogate._processes]
        header |= {"kernel": surrogate._kernel, "trend": surrogate.trend, "noise": surrogate.noise}
        header["kernels"] = [one.kernel for one in settings]
        arrays["lengths"] = np.array([one.lengths for one in settings])
        arrays["nuggets"] = np.array([one.nugget for one in settings])
    elif isinstance(surrogate, RadialBasis):
        header["kernel"] = surrogate.kernel
    buffer = io.BytesIO()
    np.savez(buffer, header=np.frombuffer(json.dumps(header).encode(), np.uint8), **arrays)
    write_atomically(path, buffer.getvalue())


def load_surrogate(path: PathLike) -> Surrogate:
    """The surrogate that ``Surrogate.save`` wrote. Nothing in the file is ever executed."""
    content = read_bytes(path, limits.ARRAY_BYTES)
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            size = sum(member.file_size for member in archive.infolist())
            limits.enforce("its unpacked size in bytes", size, limits.ARRAY_BYTES)
            arrays = {  # read whole, so that each checksum is tested before anything is parsed
                name.removesuffix(".npy"): np.load(
                    io.BytesIO(archive.read(name)), allow_pickle=False
                )
                for name in archive.namelist()
            }
        header = json.loads(arrays["header"].tobytes())
        if header["content"] != _CONTENT:
            raise InputError(f"it holds {header['content']!r}")
        if (found := checks.count("format", header["format"])) <= FORMAT:
            return _rebuilt(header, arrays)
    except _DAMAGE as error:
        reason = f"{error} is missing" if isinstance(error, KeyError) else error
        raise InputError(f"{path} is not a saved surrogate, or is damaged: {reason}") from error
    raise InputError(
        f"{path} has format {found}, and this release reads up to {FORMAT}; upgrade Stanchion"
    )


def _laws(surrogate: Surrogate) -> dict[str, Any] | None:
    if surrogate.inputs is None:
        return None
    try:
        return inputs_to_data(surrogate.inputs)
    except InputError as error:
        if isinstance(surrogate, PolynomialChaos) and surrogate._basis.mapped.any():
            raise  # its predictions go through the laws
        message = f"the surrogate is saved without its laws, and predicts as before: {error}"
        warnings.warn(message, StanchionWarning, stacklevel=4)
        return None


def _rebuilt(header: dict[str, Any], arrays: dict[str, Any]) -> Surrogate:
    names = header["names"]
    layout = Layout({name: tuple(shape) for name, shape in header["outputs"]})
    x = _array(arrays, "x", len(arrays["x"]), len(set(names)))
    runs = from_matrices(names, x, layout, _array(arrays, "y", len(x), layout.size))
    inputs = None if header["inputs"] is None else inputs_from_data(header["inputs"])
    if inputs is not None and inputs.names != runs._names:
        raise InputError("its laws and its runs name different inputs")
    surrogate: Surrogate
    match checks.choice("kind", header["kind"], list(_KINDS.values())):
        case "pce":
            surrogate = _chaos(header, arrays, runs, inputs)
        case "kriging":
            surrogate = _kriging(header, arrays, runs, inputs)
        case "radial_basis":
            kernel = checks.choice("kernel", header["kernel"], get_args(RadialKernel))
            surrogate = fit_radial(runs, inputs, kernel)
        case _:
            surrogate = fit_quadratic(runs, inputs)
    seed = header["seed"]
    return dataclasses.replace(
        surrogate,
        evaluations=checks.count("evaluations", header["evaluations"], least=0),
        seed=None if seed is None else checks.count("seed", seed, least=0),
        _error=_array(arrays, "error", layout.size),
    )


def _chaos(
    header: dict[str, Any], arrays: dict[str, Any], runs: Runs, inputs: Inputs | None
) -> PolynomialChaos:
    (count, dimension), size = runs._x.shape, runs._layout.size
    shift, norm = (_array(arrays, name, dimension, MAX_DEGREE + 1) for name in ("shift", "norm"))
    centre, spread, mapped = (_array(arrays, k, dimension) for k in ("centre", "spread", "mapped"))
    terms = _array(arrays, "terms", len(arrays["terms"]), dimension)
    if terms[0].any() or not np.isin(terms, np.arange(MAX_DEGREE + 1)).all():
        raise InputError("its terms are out of range")
    if (norm <= 0).any() or (spread <= 0).any() or (mapped.any() and inputs is None):
        raise InputError("its basis is impossible")
    limit = header["degree_limit"]
    return PolynomialChaos(
        runs=runs,
        inputs=inputs,
        method=checks.choice("method", header["method"], get_args(ChaosMethod)),
        degree=checks.count("degree", header["degree"], least=0),
        terms=terms.astype(np.int64),
        _basis=Basis(centre, spread, mapped.astype(bool), shift, norm),
        _coefficients=_array(arrays, "coefficients", len(terms), size),
        _error=np.zeros(size),
        _degree_limit=None if limit is None else checks.count("degree", limit, limit=MAX_DEGREE),
        _held_out=_array(arrays, "held_out", count, size) if "held_out" in arrays else None,
    )


def _kriging(
    header: dict[str, Any], arrays: dict[str, Any], runs: Runs, inputs: Inputs | None
) -> Kriging:
    outputs = len(runs._layout.shapes)
    lengths = _array(arrays, "lengths", outputs, len(runs._names))
    nuggets = _array(arrays, "nuggets", outputs)
    if (lengths <= 0).any() or (nuggets <= 0).any():
        raise InputError("its length scales and nuggets must be positive")
    settings = [
        Settings(checks.choice("kernel", kernel, get_args(Kernel)), own, float(nugget))
        for kernel, own, nugget in zip(header["kernels"], lengths, nuggets, strict=True)
    ]
    asked = header["kernel"] and checks.choice("kernel", header["kernel"], get_args(Kernel))
    trend = checks.choice("trend", header["trend"], get_args(Trend))
    return fit_kriging(runs, inputs, asked, trend, bool(header["noise"]), settings=settings)


def _array(arrays: dict[str, Any], name: str, *shape: int) -> Array:
    array = arrays[name]
    if array.shape != shape or array.dtype.kind not in "fib" or not np.isfinite(array).all():
        raise InputError(f"{name} should be finite numbers of shape {shape}")
    return np.ascontiguousarray(array, dtype=np.float64)
