"""Offshore maintenance: weather windows, the simulated farm, and strategies side by side."""

from collections.abc import Mapping, Sequence
from typing import Any

from stanchion import checks, metocean, uq
from stanchion.errors import InputError
from stanchion.reliability import life, logistics
from stanchion.reliability.logistics.sweeps import SHARED
from stanchion.report.blocks import Answer, Block, Labels, Report, Section
from stanchion.report.presenting import present
from stanchion.study.builder import Builder, located
from stanchion.study.farm_tables import read_curve
from stanchion.study.signatures import parameters
from stanchion.study.source import Raw, Study, as_table, as_tables, check_keys, without
from stanchion.uq.execution.evaluator import RunOptions

_FARM = tuple(parameters(logistics.simulate).annotations)
_OWN = ("units", "access", "strategies")


def run(study: Study, options: RunOptions) -> Report:
    table, farm = study.table, _Farm(study)
    check_keys(table, "", required=["record", "vessels"], optional=[*_FARM, *_OWN])
    units = as_table(table.get("units", {}), "units")
    check_keys(units, "units", optional=["money"])
    labels = Labels(units={k: farm.builder.value(str, v, f"units.{k}") for k, v in units.items()})
    base = without(table, "record", *_OWN)
    if "modes" not in table and (unused := without(table, "record", "vessels", "units", "access")):
        raise InputError(f"{next(iter(unused))} belongs to a simulation, which needs [modes]")
    if "modes" not in table and not table.get("access"):
        raise InputError("the study needs [modes] to simulate, or [[access]] for weather windows")
    record = farm.record(table["record"])

    windows = []
    for number, job in enumerate(as_tables(table.get("access", []), "access"), 1):
        where, fleet = f"access[{number}]", farm.vessels(table["vessels"])
        check_keys(job, where, required=["vessel"], optional=["work", "split", "lead"])
        with located(where):
            given = {
                "record": record,
                "vessel": fleet[checks.choice("vessel", job["vessel"], fleet)],
            }
        windows.append(farm.builder.call(logistics.access, without(job, "vessel"), where, **given))

    results: dict[str, object] = {"units": labels.units}
    sections = []
    if "strategies" in table:
        results["sweep"] = sweep = _swept(farm, record, base, table["strategies"])
        sections.append(Section("Strategies", present(sweep, labels)))
        results["simulation"] = best = sweep.results[sweep.best]
        sections.append(Section("The best strategy", present(best, labels)))
    elif "modes" in table:
        results["simulation"] = found = logistics.simulate(record, **farm.arguments(base))
        sections.append(Section("Farm", present(found, labels)))
    for number, one in enumerate(windows, 1):
        title = f"Weather windows {number}" if len(windows) > 1 else "Weather windows"
        about = f"Weather windows: {one.vessel.name}, {one.work:g} h"
        sections.append(Section(about, present(one, labels), csv_title=title))
    return Report(
        study.title, sections, results | {"access": windows}, _first_screen(sections, windows)
    )


def _first_screen(sections: Sequence[Section], windows: Sequence[logistics.Access]) -> list[Block]:
    """The farm's answer. Weather windows are its evidence, and answer only where they are alone."""
    if len(sections) == len(windows):
        return []
    return [block for block in sections[0].blocks if isinstance(block, Answer)]


def _swept(farm: "_Farm", record: metocean.Record, base: Raw, raw: object) -> logistics.Sweep:
    cases, common = {}, {}
    for name, changes in as_table(raw, "strategies").items():
        with located(f"strategies.{name}"):
            if shared := [key for key in SHARED if key in as_table(changes, "it")]:
                raise InputError(f"{shared[0]} must be the same for all strategies")
            arguments = farm.arguments(_merged(base, changes))
            jobs = filter(None, [*arguments["modes"], arguments.get("service")])
            known = dict.fromkeys([*base["vessels"], *(job.vessel for job in jobs)])
            for vessel in arguments["vessels"]:  # a misspelt name must not pass for a new vessel
                checks.choice("vessel", vessel.name, known)
        common = {key: arguments.pop(key) for key in SHARED if key in arguments}
        cases[name] = arguments
    return logistics.sweep(record, (), cases, **common)


def _merged(base: Raw, changes: Raw, depth: int = 0) -> Raw:
    """The study with a strategy's keys in place of its own; ``false`` removes a key.

    A distribution or a power curve is replaced whole, since its forms do not mix.
    """
    merged = dict(base)
    for key, value in changes.items():
        is_whole = key == "curve" if depth == 0 else depth == 2
        if isinstance(value, Mapping) and isinstance(base.get(key), Mapping) and not is_whole:
            merged[key] = _merged(base[key], value, depth + 1)
        elif value is False and key in base and key not in ("split", "restarts"):
            del merged[key]
        else:
            merged[key] = value
    return merged


class _Farm:
    """Builds the arguments of a simulation, and reads each file once for all strategies."""

    def __init__(self, study: Study) -> None:
        self._study = study
        self._read: dict[str, Any] = {}

    @property
    def builder(self) -> Builder:
        """A new one each time: it remembers objects by their place, which strategies share."""
        return Builder(self._study, [uq, logistics])

    def record(self, raw: object) -> metocean.Record:
        keys = {"file": raw} if isinstance(raw, str) else as_table(raw, "record")
        record: metocean.Record = (
            self._from_file(metocean.read_record, keys, "record")
            if "file" in keys
            else self.builder.call(metocean.Record, keys, "record")
        )
        return record

    def vessels(self, raw: object) -> dict[str, logistics.Vessel]:
        return {
            name: self.builder.call(logistics.Vessel, keys, f"vessels.{name}", name=name)
            for name, keys in as_table(raw, "vessels").items()
        }

    def arguments(self, table: Raw) -> dict[str, Any]:
        check_keys(table, "", required=["modes", "vessels"], optional=_FARM)
        modes = as_table(table["modes"], "modes")
        given: dict[str, Any] = {
            "vessels": list(self.vessels(table["vessels"]).values()),
            "modes": [self._mode(name, keys) for name, keys in modes.items()],
        }
        if "curve" in table:
            keys = as_table(table["curve"], "curve")
            if repr(keys) not in self._read:
                self._read[repr(keys)] = read_curve(self.builder, keys, "curve")
            given["curve"] = self._read[repr(keys)]
        rest = without(table, *given)
        return given | self.builder.arguments(
            logistics.simulate, rest, "", given=["record", *given]
        )

    def _mode(self, name: str, raw: object) -> logistics.Mode:
        where = f"modes.{name}"
        keys, given = as_table(raw, where), dict[str, Any](name=name)
        if isinstance(source := keys.get("life"), Mapping) and "file" in source:
            if repr(source) not in self._read:
                self._read[repr(source)] = self._fitted(source, f"{where}.life")
            given["life"], keys = self._read[repr(source)], without(keys, "life")
        mode: logistics.Mode = self.builder.call(logistics.Mode, keys, where, **given)
        return mode

    def _fitted(self, keys: Raw, where: str) -> Any:
        data = self._from_file(life.read, without(keys, "law", "category"), where)
        if "category" in keys:
            with located(where):
                if not isinstance(data, life.Log):
                    raise InputError("category needs a log of stops, but the file lists lifetimes")
                data = data.of(keys["category"])
        law = {"law": keys.get("law", "weibull")}
        return self.builder.call(life.fit, law, where, data=data)

    def _from_file(self, reader: Any, keys: Raw, where: str) -> Any:
        path = self._study.folder / self.builder.value(str, keys["file"], f"{where}.file")
        dates = {key: str(keys[key]) for key in ("since", "until") if key in keys}
        return self.builder.call(reader, without(keys, "file") | dates, where, path=path)
