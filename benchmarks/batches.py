"""Two workers against one process, and what the coordinator spends per chunk."""

import json
import math
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.harness import BenchmarkError, Row, agree, figure, peak_memory, race
from stanchion import uq

THREADS = 2
RUN_SECONDS = 0.05
RUNS = 100
CHUNKS = 500
INPUTS = {"a": uq.Normal(mean=0, std=1), "b": uq.Uniform(low=0, high=1)}


def cheap(a, b):
    return a + b


def busy(turns):
    """A model that holds the GIL for a fixed amount of arithmetic, and times itself."""

    def model(a, b):
        total, start = a, time.thread_time()
        for _ in range(turns):
            total = math.cos(total + b)
        return {"total": total, "cpu": time.thread_time() - start}

    return uq.vectorize(model)


def turns_for(seconds):
    (timing,) = race(lambda: busy(200_000)(a=0.1, b=0.2), repeats=50, median=True)
    return round(200_000 * seconds / timing.seconds)


def measure(kind):
    """With the workers started: the time of the slow runs, and CPU time per empty chunk."""
    with uq.pool(kind, None if kind == "mpi" else 2) as executor:
        uq.monte_carlo(busy(100_000), INPUTS, samples=24, executor=executor)
        model = busy(turns_for(RUN_SECONDS))
        shares = []  # unlike the efficiency, these do not move with the machine's speed

        def mean(executor):
            start = time.perf_counter()
            found = uq.monte_carlo(model, INPUTS, samples=RUNS, executor=executor).mean
            if executor is not None:
                shares.append(RUNS * found["cpu"] / (2 * (time.perf_counter() - start)))
            return found["total"]

        alone, shared = race(
            partial(mean, None), partial(mean, executor), repeats=3, warm=False, median=True
        )
        agree(f"the mean on {kind}", shared.value, alone.value, tolerance=0)
        found = {
            "share": 100 * statistics.median(shares),
            "run": alone.seconds / RUNS,
            "efficiency": 100 * alone.seconds / (2 * shared.seconds),
        }
        with tempfile.TemporaryDirectory() as folder:
            for name, store in (("plain", None), ("stored", folder)):
                cpu = time.process_time()
                uq.monte_carlo(
                    cheap, INPUTS, samples=CHUNKS, chunk=1, executor=executor, store=store
                )
                found[name] = (time.process_time() - cpu) / CHUNKS
        print(json.dumps(found))


def measured(kind):
    command = [sys.executable, "-m", "benchmarks.batches", kind]
    if kind == "mpi":
        launcher = Path(sys.executable).with_name("mpiexec.gforker")  # opens no port
        if not launcher.exists():
            raise BenchmarkError("MPI needs the mpich wheel: pip install '.[dev]'")
        command = [str(launcher), "-n", "3", *command]
    return json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)


def simulate(kind, samples):
    with uq.pool(kind, None if kind == "serial" else 2) as executor:
        return uq.monte_carlo(cheap, INPUTS, samples=samples, executor=executor).std


def run() -> Iterator[Row]:
    for kind in ("processes", "dask", "mpi"):
        found = measured(kind)
        yield figure(f"{kind}: one run of the CPU-bound model", 1e3 * found["run"], unit="ms")
        yield figure(f"{kind}: efficiency on two workers", found["efficiency"], unit="%")
        name = f"{kind}: share of both cores in the model"
        yield figure(name, found["share"], unit="%", at_least=85)
        yield figure(f"{kind}: coordinator's CPU per chunk", 1e3 * found["plain"], unit="ms")
        yield figure(f"{kind}: the same with a store", 1e3 * found["stored"], unit="ms")

    for kind in ("serial", "processes", "dask"):
        small, _ = peak_memory(simulate, kind, 10**5)
        large, std = peak_memory(simulate, kind, 10**7)
        agree("the std of 1e7 samples", std, math.sqrt(1 + 1 / 12), tolerance=1e-3)
        yield figure(f"{kind}: coordinator's memory, 1e5 samples", small, unit="MB")
        yield figure(f"{kind}: and 1e7 samples", large, unit="MB", at_most=round(1.25 * small))


if __name__ == "__main__":
    measure(sys.argv[1])
