"""WOMBAT's side of the `logistics` suite, a script for its own environment.

    python wombat_side.py FOLDER YEARS SEED...

It runs WOMBAT's own copy of the reference farm, with failures that stop the turbine, from 2003 on.
It leaves the weather and the power curve in FOLDER, and prints a line of JSON for each seed.
"""

import json
import shutil
import sys
import time
from pathlib import Path

import numpy as np
from wombat import Simulation
from wombat.core.library import DINWOODIE, load_yaml

folder, years, *seeds = sys.argv[1:]
library = shutil.copytree(DINWOODIE, Path(folder, "library"), dirs_exist_ok=True)
config = load_yaml(library / "project" / "config", "base_100pct_reduction.yaml")
del config["library"]
for seed in seeds:
    farm = Simulation.from_config(
        library, config | {"end_year": 2002 + int(years), "random_seed": int(seed)}
    )
    columns = ("datetime", "waveheight", "windspeed")
    np.savez(Path(folder, "weather.npz"), **{c: farm.env.weather[c].to_numpy() for c in columns})
    start = time.process_time()
    farm.run(save_metrics_inputs=False)
    seconds = time.process_time() - start
    metrics, whole = farm.metrics, {"frequency": "project", "by": "windfarm"}
    result = {
        "seed": int(seed),
        "seconds": seconds,
        "availability": metrics.time_based_availability(**whole).values.item(),
        "energy_availability": metrics.production_based_availability(**whole).values.item(),
    }
    print(json.dumps(result), flush=True)
