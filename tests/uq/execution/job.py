"""A user's script, which the tests start, kill and start again: job.py TASK EXECUTOR [FOLDER]."""

import json
import os
import sys
import time
from pathlib import Path

import numpy as np
import psutil

from stanchion import uq

INPUTS = uq.Inputs(
    {"load": uq.Gumbel(mean=1, cov=0.2), "strength": uq.LogNormal(mean=3, cov=0.1)},
    correlation=[[1, 0.2], [0.2, 1]],
)
SLOW_SAMPLES, SLOW_CHUNK = 240, 4


def response(load, strength):
    return {"g": strength - load, "history": np.outer(load / strength, np.sin(np.arange(50)))}


def digits(executor):
    """Every digit of three methods."""
    run = {"executor": executor, "chunk": 48}
    sampled = uq.monte_carlo(response, INPUTS, samples=1000, method="lhs", **run)
    chaos = uq.pce(response, dict(INPUTS.laws), degree=9, **run)
    run["chunk"] = 700
    subset = uq.failure_probability(response, INPUTS, output="g", method="subset", cov=0.3, **run)
    numbers = [
        sampled.mean["history"], sampled.std["history"], sampled.std_error["g"],
        sampled.quantile(0.01, output="g"), chaos.std["history"], chaos.sobol_first["load"]["g"],
        subset.pf, *subset.interval, subset.evaluations,
    ]  # fmt: skip
    return np.hstack(numbers).tolist()


def slow(executor, folder, pause=0.02):
    """A stored run that notes each call of its model, and the process that made it."""
    journal = str(folder / "calls")

    def model(load, strength):
        with open(journal, "a") as file:
            file.write(f"{os.getpid()}\n")
        time.sleep(pause)
        return strength - load

    run = {"executor": executor, "store": folder / "store", "chunk": SLOW_CHUNK}
    result = uq.monte_carlo(model, INPUTS, samples=SLOW_SAMPLES, **run)
    return [result.mean, result.std]


def listening(root):
    """The addresses on which a process and its descendants accept connections."""
    family = [root, *root.children(recursive=True)]
    return [c.laddr.ip for p in family for c in p.net_connections() if c.status == "LISTEN"]


if __name__ == "__main__":
    task, kind = sys.argv[1:3]
    with uq.pool(kind, None if kind in ("serial", "mpi") else 2) as executor:
        result = digits(executor) if task == "digits" else slow(executor, Path(sys.argv[3]))
        root = psutil.Process().parent() if kind == "mpi" else psutil.Process()
        print(json.dumps({"result": result, "listening": listening(root)}))
