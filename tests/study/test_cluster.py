import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from stanchion import uq
from tests.uq.execution.launching import python

ANALYSIS = """
[inputs]
x = { type = "Uniform", low = 1, high = 3 }
[[analyses]]
type = "monte_carlo"
name = "sampled"
samples = 40
"""
FUNCTION = '[model]\nfile = "model.py"\nfunction = "square"\n' + ANALYSIS
MODEL = """
from model_neighbour import power

def square(x):
    with open("calls", "a") as file:
        file.write("." * len(x))
    return power(x, 2)
"""
FILES = {"model_py": MODEL, "model_neighbour_py": "def power(x, n): return x**n"}
TOWER = """
[[structure.tubes]]
bottom = 0
top = 10
diameter = "x"
thickness = 0.02
material = { young = 210e9, density = 7850 }
[responses]
modes = { type = "modal", modes = 1 }
[outputs]
first = { of = "modes", get = "frequencies", index = 0 }
"""


def mean(results):
    return results["analyses"]["sampled"]["mean"]


@pytest.fixture(scope="module")
def serial():
    inputs = {"x": uq.Uniform(low=1, high=3)}
    return uq.monte_carlo(lambda x: x**2, inputs, samples=40, chunk=8).mean


@pytest.fixture(autouse=True)
def _forget_the_neighbour():
    yield
    sys.modules.pop("model_neighbour", None)


def test_a_stored_study_goes_on_and_another_is_refused(study, serial):
    assert mean(study(FUNCTION, "--store", "runs", "--chunk", 8, **FILES).results) == serial
    longer = "title = 'Longer'\n" + FUNCTION.replace("40", "64").replace("sampled", "more")
    assert study(longer, "--store", "runs", "--executor", "threads").code == 0
    assert len(Path("calls").read_text()) == 64 + 8  # with the spot check
    other = study(FUNCTION, "--store", "runs", model_py=MODEL.replace("2)", "3)"))
    assert other.code == 2
    assert "another model or study" in other.err


def test_a_changed_data_file_is_refused_with_the_flag_that_opens_the_store(study):
    model = "def square(x): return x ** float(open('power.txt').read())"
    first = mean(study(FUNCTION, "--store", "runs", model_py=model, power_txt="2").results)
    changed = study(FUNCTION, "--store", "runs", power_txt="3")
    assert changed.code == 2
    assert "--no-check-store" in changed.err
    assert mean(study(FUNCTION, "--store", "runs", "--no-check-store").results) == first


def test_a_structure_runs_on_processes_and_its_store_knows_it(study):
    expected = mean(study(TOWER + ANALYSIS, "--chunk", 8).results)
    assert (
        mean(study(TOWER + ANALYSIS, "--chunk", 8, "--workers", 2, "--store", "runs").results)
        == expected
    )
    assert (
        study("title = 'New'\n" + TOWER + ANALYSIS.replace("40", "48"), "--store", "runs").code == 0
    )
    assert "another model" in study(TOWER.replace("0.02", "0.03") + ANALYSIS, "--store", "runs").err


def test_a_command_is_found_beside_its_study(command, tmp_path):
    folder = tmp_path / "my study"
    folder.mkdir()
    (folder / "solve").write_text("#!/bin/sh\ncat deck")
    (folder / "solve").chmod(0o755)
    (folder / "deck").write_text("y = {{x}}")
    model = '[model]\ncommand = ["./solve"]\ntemplates = ["deck"]\ntimeout = 60\n'
    (folder / "s.toml").write_text(model + ANALYSIS)
    found = mean(command("run", folder / "s.toml", "--json").results)
    assert found["y"] == pytest.approx(2, abs=0.3)
    (folder / "s.toml").write_text(model.replace("timeout", "time_out") + ANALYSIS)
    assert "did you mean 'timeout'" in command("run", folder / "s.toml").err


def test_a_running_dask_scheduler(study, serial):
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(
        1, 1, False, worker_dashboard_address="127.0.0.1:0", **local
    ) as cluster:
        flags = ["--scheduler", cluster.scheduler_address, "--chunk", 8]
        assert mean(study(FUNCTION, *flags, **FILES).results) == serial


QUEUE = """
type = "slurm"
jobs = 1
cores = 2
memory = "4 GB"
walltime = "00:05:00"
scheduler_options = { host = "127.0.0.1" }
worker_extra_args = ["--host 127.0.0.1", "--no-dashboard", "--dashboard-address 127.0.0.1:0"]
"""


@pytest.fixture
def slurm(tmp_path, monkeypatch):
    """Stand-ins for sbatch and scancel, which run the job here."""
    pytest.importorskip("dask_jobqueue")
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")

    def install(**scripts):
        for name, script in scripts.items():
            (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
            (tmp_path / name).chmod(0o755)

    return install


@pytest.mark.slow
def test_workers_are_submitted_to_a_job_queue(study, serial, slurm):
    slurm(
        sbatch='cp "$1" job.sh; sh job.sh >job.log 2>&1 & echo Submitted batch job 1',
        scancel='echo "$1" >cancelled',
    )
    outcome = study(FUNCTION, "--jobqueue", "queue.toml", "--chunk", 8, queue_toml=QUEUE, **FILES)
    assert mean(outcome.results) == serial
    assert "--nthreads 1 " in Path("job.sh").read_text()
    assert Path("cancelled").read_text() == "1\n"


def test_a_refused_submission_is_an_error_not_a_wait(study, slurm):
    slurm(sbatch="echo invalid partition >&2; exit 1")
    outcome = study(FUNCTION, "--jobqueue", "queue.toml", queue_toml=QUEUE, **FILES)
    assert outcome.code == 2
    assert "invalid partition" in outcome.err


def test_under_mpiexec_one_rank_reports(tmp_path, serial):
    (tmp_path / "in").mkdir()
    for name, text in {"study_toml": FUNCTION, **FILES}.items():
        (tmp_path / "in" / ".".join(name.rsplit("_", 1))).write_text(text)
    flags = ["run", "in/study.toml", "--executor", "mpi", "--chunk", "8", "--json"]
    done = subprocess.run(
        [*python("mpi"), "-m", "stanchion", *flags], cwd=tmp_path, capture_output=True, timeout=300
    )
    assert done.returncode == 0, done.stderr.decode()
    assert mean(json.loads(done.stdout)["results"]) == serial


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--executor", "thread"], "did you mean 'threads'"),
        (["--executor", "serial", "--workers", 2], "workers cannot be set"),
        (["--executor", "mpi", "--jobqueue", "queue.toml"], "their own Dask workers"),
        (["--chunk", 0], "--chunk"),
        (["--store", "model.py"], "as a store"),
    ],
)
def test_bad_flags_are_refused(study, flags, message):
    outcome = study(FUNCTION, *flags, **FILES)
    assert outcome.code == 2
    assert message in outcome.err
