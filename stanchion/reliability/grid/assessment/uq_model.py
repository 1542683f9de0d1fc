"""The indices as a model for ``uq``."""

import re
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from stanchion import checks
from stanchion.arrays import Array
from stanchion.errors import InputError
from stanchion.reliability.grid.assessment.options import restoration_of
from stanchion.reliability.grid.faults.crew import Crew
from stanchion.reliability.grid.topology.network import Network
from stanchion.units import HOURS_PER_YEAR
from stanchion.uq.distributions.base import real_array
from stanchion.uq.execution.evaluator import Model

_CELLS_AT_ONCE = 2**22


def model(
    network: Network,
    *,
    crew: Crew | None = None,
    feeder: str | None = None,
    load_point: str | None = None,
    capacity: bool | None = None,
    momentary_min: float | None = 5.0,
) -> Model:
    """The reliability indices as a function of the failure data, for the methods of `uq`.

    Parameters
    ----------
    network : Network
        With failure data and customers.
    crew, capacity, momentary_min
        As for `indices`.
    feeder, load_point : str, optional
        Whose indices to give; by default the system's.

    Returns
    -------
    function
        It takes any of ``TYPE_rate`` [1/year, per km or unit], ``TYPE_repair_h`` [h] and
        ``switch_factor``, which multiplies every time to search and switch. Signs other than
        letters and digits in a type's name become underscores. What is not given keeps the sheet's
        value. It returns a dict of ``saifi``, ``saidi``, ``caidi``, ``asai`` and ``ens_mwh``.

    Raises
    ------
    InputError
        As `indices` does; or if the feeder or load point is unknown, or two types give one name.

    Examples
    --------
    >>> from stanchion.reliability import grid
    >>> network = grid.Network(
    ...     sources=[{"node": "A"}],
    ...     types=[{"type": "line", "failure_rate_per_yr": 0.2, "per": "unit", "repair_h": 5}],
    ...     sections=[{"section": "S", "from_node": "A", "to_node": "B", "type": "line"}],
    ...     load_points=[{"load_point": "L", "node": "B", "customers": 50, "average_kw": 400}],
    ... )
    >>> grid.model(network)(line_rate=[0.1, 0.4])["saidi"].round(3).tolist()
    [0.5, 2.0]
    """
    restoration = restoration_of(network, crew, capacity, momentary_min)
    layout = restoration.layout
    numbers = {name: number for number, name in enumerate(network.types)}
    kind = np.array([numbers[fault.type.type] for fault in layout.faults])
    cases = restoration.grouped(kind)
    size = np.bincount(cases.of_fault, [fault.size for fault in layout.faults])
    sums = []
    for weights in layout.weights(layout.members(feeder, load_point)):
        case, hours, hit = restoration.waits(weights, cases)
        keys = np.column_stack([kind[cases.example], restoration.delay_h[cases.plan]])[case]
        distinct, same = np.unique(np.column_stack([keys, hours]), axis=0, return_inverse=True)
        sums.append(np.column_stack([distinct, np.bincount(same.ravel(), hit * size[case])]))
    defaults: dict[str, float] = {}
    for name, row in network.types.items():
        stem = re.sub(r"\W", "_", name)
        if f"{stem}_rate" in defaults:
            raise row.error(f"two types would both be the input {stem}_rate; rename one")
        defaults |= {f"{stem}_rate": row.failure_rate_per_yr, f"{stem}_repair_h": row.repair_h}
    return _IndexModel({**defaults, "switch_factor": 1.0}, restoration.momentary_h, *sums)


class _IndexModel:
    """Each row of a sum is a type, its delay before repair, a switching time and a weight."""

    def __init__(
        self, defaults: dict[str, float], momentary_h: float, customers: Array, power: Array
    ) -> None:
        self.defaults, self.customers, self.power = defaults, customers, power
        self._momentary_h = momentary_h

    def __call__(self, /, **given: ArrayLike) -> dict[str, Any]:
        values: dict[str, Any] = dict(self.defaults)
        for name, value in given.items():
            values[checks.choice("input", name, self.defaults)] = array = real_array(name, value)
            if (wrong := (array < 0) | np.isinf(array)).any():
                reason = f"{name} must be finite and not negative; use, say, LogNormal"
                raise InputError(reason, np.flatnonzero(wrong) if array.ndim else ())
        try:
            table = np.stack(np.broadcast_arrays(*values.values()), axis=-1)
        except ValueError:
            raise InputError(f"{', '.join(given)} must be arrays of one length") from None
        saifi, saidi = _totals(self.customers, table, self._momentary_h)
        found = {
            "saifi": saifi,
            "saidi": saidi,
            "caidi": saidi / np.where(saifi > 0, saifi, 1.0),
            "asai": 1 - saidi / HOURS_PER_YEAR,
            "ens_mwh": _totals(self.power, table, self._momentary_h)[1],
        }
        return {name: array if array.ndim else float(array) for name, array in found.items()}


def _totals(terms: Array, values: Array, momentary_h: float) -> tuple[Array, Array]:
    count, duration = np.zeros(values.shape[:-1]), np.zeros(values.shape[:-1])
    factor = values[..., -1:]
    for block in np.array_split(terms, 1 + len(terms) * count.size // _CELLS_AT_ONCE):
        kind, delay, hours, weight = block.T
        rate = values[..., 2 * kind.astype(int)] * weight
        repaired = factor * delay + values[..., 2 * kind.astype(int) + 1]
        never = np.isinf(hours)
        switched = np.where(never, np.inf, factor * np.where(never, 0.0, hours))
        outage = np.minimum(switched, repaired)
        rate = rate * (outage > momentary_h)
        count += rate.sum(axis=-1)
        duration += (rate * outage).sum(axis=-1)
    return count, duration
