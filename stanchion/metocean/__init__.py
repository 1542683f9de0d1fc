"""Metocean data: records of sea and wind, scatter tables for fatigue, and storm load cases."""

from stanchion.exports import publish as _publish
from stanchion.metocean.joint_model import fit
from stanchion.metocean.reading import read_record, read_site
from stanchion.metocean.records import Record
from stanchion.metocean.ultimate import LoadCases, load_cases

__all__ = [
    "LoadCases",
    "Record",
    "fit",
    "load_cases",
    "read_record",
    "read_site",
]
_publish(__name__)
