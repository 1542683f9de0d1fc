"""Running a study of any type."""

import dataclasses
import importlib
import os
import pkgutil
import warnings

from stanchion import checks
from stanchion.errors import StanchionWarning
from stanchion.report.blocks import Caution, Report
from stanchion.report.results import account_section
from stanchion.study import kinds
from stanchion.study.source import Study
from stanchion.tables.account import read_as
from stanchion.uq.execution.evaluator import RunOptions


def run(study: Study, options: RunOptions | None = None) -> Report:
    """The study's report, with every warning that it gave and how each file was read."""
    names = [module.name for module in pkgutil.iter_modules(kinds.__path__)]
    name = checks.choice("type of study", study.type, names)
    kind = importlib.import_module(f"{kinds.__name__}.{name}")
    with warnings.catch_warnings(record=True) as caught, read_as() as files:
        warnings.simplefilter("always", StanchionWarning)
        report: Report = kind.run(study, options or {})
    shown = set(report.warnings())
    doubts = {}
    for warning in caught:
        if not issubclass(warning.category, StanchionWarning):
            warnings.warn_explicit(
                warning.message, warning.category, warning.filename, warning.lineno
            )
        elif str(warning.message) not in shown:
            doubts[str(warning.message)] = Caution(str(warning.message))
    sections = list(report.sections)
    results = dict(report.results)
    # The folder is left out, so that a study gives the same results wherever it lies.
    accounts = [
        dataclasses.replace(one, source=one.source.removeprefix(f"{study.folder}{os.sep}"))
        for one in files
    ]
    if accounts:
        sections.append(account_section(accounts))
        results["read_as"] = accounts
    return dataclasses.replace(
        report,
        sections=sections,
        results=results,
        summary=[*report.summary, *doubts.values()],
        description=study.description,
    )
