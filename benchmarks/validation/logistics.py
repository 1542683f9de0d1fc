"""Offshore logistics."""

from stanchion.reliability import logistics
from tests.reliability.logistics import cases


def rows():
    for work, split, limit, shift, lead, mean in cases.WINDOWS:
        vessel = logistics.Vessel("boat", wave_limit=limit, shift=shift)
        terms = [f"{work:g} h", "split" if split else "one window"]
        terms += ["shift"] * bool(shift) + ["waves"] * bool(limit) + ["lead time"] * bool(lead)
        found = logistics.access(cases.sea(), vessel, work, split=split, lead=lead)
        yield f"Mean downtime [h]: {', '.join(terms)}", "direct enumeration", mean, found.mean
