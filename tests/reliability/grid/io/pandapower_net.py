"""A small network of our own, in the layout of pandapower's JSON files."""

import copy
import json

_CABLE = {"r_ohm_per_km": 0.2, "x_ohm_per_km": 0.12, "c_nf_per_km": 280.0, "max_i_ka": 0.36}
TABLES = {
    "bus": [
        {"name": name, "vn_kv": kv, "in_service": True}
        for name, kv in (("HV", 110), ("MV", 20), ("A", 20), ("B", 20), ("C", 20), ("bar", 20))
    ],
    "ext_grid": [{"bus": 0, "vm_pu": 1.02}],
    "trafo": [
        {
            "name": "T", "hv_bus": 0, "lv_bus": 1, "sn_mva": 25, "vn_hv_kv": 110, "vn_lv_kv": 20.5,
            "vk_percent": 11, "vkr_percent": 0.3, "pfe_kw": 20, "i0_percent": 0.1,
            "tap_side": "hv", "tap_neutral": 0, "tap_pos": -2, "tap_step_percent": 1.5,
            "tap_changer_type": "Ratio",
        }
    ],
    "line": [
        {"name": f"L{n}", "from_bus": a, "to_bus": b, "length_km": km, "type": "cs", **_CABLE}
        for n, (a, b, km) in enumerate([(1, 2, 4.0), (3, 2, 3.0), (5, 4, 5.0), (3, 4, 2.0)])
    ],
    "switch": [
        {"bus": bus, "element": element, "et": et, "type": kind, "closed": closed}
        for bus, element, et, kind, closed in [
            (1, 0, "l", "CB", True), (2, 1, "l", "LBS", True), (5, 2, "l", "CB", True),
            (4, 3, "l", "LBS", False), (1, 5, "b", "DS", True),
        ]
    ],
    "load": [
        {"name": f"<b>{n}</b>", "bus": bus, "p_mw": mw, "q_mvar": 0.3 * mw, "scaling": 0.8}
        for n, (bus, mw) in enumerate([(2, 3.0), (3, 2.0), (4, 4.0)])
    ],
    "sgen": [{"name": "PV", "bus": 3, "p_mw": 0.7, "q_mvar": 0.1}],
    "shunt": [{"name": "bank", "bus": 4, "p_mw": 0.0, "q_mvar": -0.5, "vn_kv": 21.0}],
}  # fmt: skip


def write(path, change=None):
    tables = copy.deepcopy(TABLES)
    if change:
        change(tables)
    frames = {}
    for name, rows in tables.items():
        columns = list({key: None for row in rows for key in row})
        data = [[row.get(key) for key in columns] for row in rows]
        split = {"columns": columns, "index": list(range(len(rows))), "data": data}
        frames[name] = {"_class": "DataFrame", "orient": "split", "_object": json.dumps(split)}
    path.write_text(json.dumps({"_class": "pandapowerNet", "_object": frames | {"f_hz": 50}}))
    return path


def as_built(tables):
    pass


def ring_closed(tables):
    tables["switch"][3]["closed"] = True


def fed_from_below(tables):
    tables["ext_grid"][0]["bus"] = 2
    tables["load"][0]["bus"] = 0
