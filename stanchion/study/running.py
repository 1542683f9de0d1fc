"""Running a study of any type."""

import dataclasses
import importlib
import pkgutil
import warnings

from stanchion import checks
from stanchion.errors import StanchionWarning
from stanchion.report.blocks import Caution, Report, Section, Text
from stanchion.study import kinds
from stanchion.study.source import Study
from stanchion.uq.execution.evaluator import RunOptions


def run(study: Study, options: RunOptions | None = None) -> Report:
    """The study's report, which also holds every warning that its analyses gave."""
    names = [module.name for module in pkgutil.iter_modules(kinds.__path__)]
    name = checks.choice("type of study", study.type, names)
    kind = importlib.import_module(f"{kinds.__name__}.{name}")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", StanchionWarning)
        report: Report = kind.run(study, options or {})
    shown = {block.text for _, block in report.blocks() if isinstance(block, Caution)}
    doubts = {}
    for warning in caught:
        if not issubclass(warning.category, StanchionWarning):
            warnings.warn_explicit(
                warning.message, warning.category, warning.filename, warning.lineno
            )
        elif str(warning.message) not in shown:
            doubts[str(warning.message)] = Caution(str(warning.message))
    sections = list(report.sections)
    if doubts:
        sections.insert(0, Section("Warnings", list(doubts.values())))
    if paragraphs := [Text(text) for text in study.description.split("\n\n") if text.strip()]:
        sections.insert(0, Section("", paragraphs))
    return dataclasses.replace(report, sections=sections)
