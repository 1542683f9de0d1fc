import json
import os
import subprocess
import sys

import numba
import pytest

from stanchion.jit import kernel

KERNEL = """
import json, sys
import numpy as np
from stanchion.jit import kernel

@kernel
def double(x):
    return 2 * x

@kernel
def total(values):
    return double(values[0]) + double(values[1])

print("ready", flush=True)
sys.stdin.readline()
sums = [total(np.array([1, 2], dtype)) for dtype in sys.argv[1:]]
print(json.dumps([sums, sum(total.stats.cache_misses.values())]))
"""


def test_workers_that_start_together_compile_each_signature_once(tmp_path):
    script = tmp_path / "kernels.py"
    script.write_text(KERNEL)
    workers = [
        subprocess.Popen(
            [sys.executable, script, *dtypes],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")},
        )
        for dtypes in (["f8", "i4"], ["i4", "f8"], ["f8", "i4"])
    ]
    for worker in workers:
        worker.stdout.readline()
    for worker in workers:
        worker.stdin.close()
        worker.stdin = None
    reports = [json.loads(worker.communicate(timeout=300)[0]) for worker in workers]
    assert [sums for sums, _ in reports] == [[6, 6]] * 3
    assert sum(compiled for _, compiled in reports) == 2


def triple(x):
    return 3 * x


@pytest.mark.parametrize(
    ("suffix", "damage"),
    [
        ("nbi", lambda content: b""),
        ("nbc", lambda content: content[:100]),
        ("nbc", lambda content: content[:400] + bytes(512) + content[912:]),
    ],
)
def test_a_damaged_cache_is_rebuilt(tmp_path, monkeypatch, suffix, damage):
    def compilations():
        compiled = kernel(triple)
        assert compiled(2.0) == 6
        return sum(compiled.stats.cache_misses.values())

    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    assert [compilations(), compilations()] == [1, 0]
    (path,) = tmp_path.rglob(f"*.{suffix}")
    path.write_bytes(damage(path.read_bytes()))
    assert [compilations(), compilations()] == [1, 0]
