"""Metocean data: records of sea and wind, and the scatter tables that fatigue analyses take."""

from stanchion.exports import publish as _publish
from stanchion.metocean.joint_model import fit
from stanchion.metocean.reading import read_record, read_site
from stanchion.metocean.records import Record

__all__ = [
    "Record",
    "fit",
    "read_record",
    "read_site",
]
_publish(__name__)
