import json
import math
import sys
from pathlib import Path

import numpy as np
import psutil
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from stanchion import AnalysisError, InputError, StanchionWarning, uq
from stanchion.uq.execution import launching, output_parsing
from stanchion.uq.execution.evaluator import Evaluator
from stanchion.uq.execution.templates import Template
from tests.uq.execution.launching import wait_for

UNIFORM = {"x": uq.Uniform(low=1, high=2)}


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def solver(code, *arguments, **options):
    program = [sys.executable, "-S", "-c", f"import os, sys\n{code}"]
    return uq.Command([*program, *arguments], scratch="scratch", **options)


def test_a_solver_gets_its_deck_and_its_results_are_read(tmp_path):
    (tmp_path / "deck.inp").write_text("{{ x }}")
    (tmp_path / "factor").write_text("3")
    model = solver(
        "y = float(open('deck.inp').read()) * int(open('factor').read())\n"
        "open('out', 'w').write(f'y = {y}\\nthreads = ' + os.environ['OMP_NUM_THREADS'])",
        templates=["deck.inp"], files=["factor"], output="out",
    )  # fmt: skip
    result = uq.monte_carlo(model, UNIFORM, samples=3, store="store")
    expected = uq.monte_carlo(lambda x: 3 * x, UNIFORM, samples=3)
    assert result.values["y"].tolist() == expected.values.tolist()
    assert model(x=2) == {"y": 6, "threads": 1}
    assert json.loads((tmp_path / "store/store.json").read_text())["chunk"] == 1
    assert not list((tmp_path / "scratch").iterdir())


def test_a_store_notices_a_new_deck_but_not_a_new_time_out(tmp_path):
    def run(deck, **options):
        (tmp_path / "deck").write_text(deck)
        model = solver("print(open('deck').read())", templates=["deck"], **options)
        return uq.monte_carlo(model, UNIFORM, samples=2, store="store").mean

    assert run("{{x}}") == run("{{x}}", timeout=100, retries=2)
    with pytest.raises(InputError, match="another model"):
        run("-{{x}}")


def test_no_shell_is_involved_and_values_are_numbers(tmp_path):
    text = f"$(touch {tmp_path}/a); `touch {tmp_path}/b` * {{{{x:.1f}}}}"
    model = solver("print(sys.argv[1])", text, read=lambda path: path.read_text().count("touch"))
    assert model(x=1) == 2
    assert [path.name for path in tmp_path.iterdir()] == ["scratch"]
    with pytest.raises(InputError, match="x must be a number"):
        model(x="1; ls")


def test_a_failed_run_keeps_its_logs_and_names_its_sample(tmp_path):
    model = solver("assert sys.argv[1] != '5', 'negative pivot'; print(1)", "{{x}}", retries=1)
    with pytest.raises(AnalysisError, match=r"code 1.*pivot.*2 of 2.*failed-runs.*sample 1"):
        model(x=np.array([4, 5]))
    kept = list((tmp_path / "failed-runs").iterdir())
    assert len(kept) == 2
    assert "negative pivot" in (kept[0] / "stderr.log").read_text()
    assert json.loads((kept[0] / "failure.json").read_text())["inputs"] == {"x": 5}


@pytest.mark.parametrize("text", ['{"g": "1.5"}', '{"g": null}', "[[1], [1, 2]]"])
def test_json_that_holds_no_numbers_is_a_failed_run(text):
    with pytest.raises(AnalysisError, match="left no result"):
        solver("print(sys.argv[1])", text)()


def test_a_retry_may_succeed(tmp_path):
    flag = str(tmp_path / "tried")
    code = "print(7) if os.path.exists(sys.argv[1]) else open(sys.argv[1], 'w')"
    assert solver(code, flag, retries=1)() == 7


def test_a_time_out_kills_the_solver_and_what_it_started(tmp_path):
    code = "import time\nif not os.fork(): print(os.getpid(), flush=True)\ntime.sleep(60)"
    with pytest.raises(AnalysisError, match="time-out of 1 s"):
        solver(code, timeout=1)()
    child = int(next(tmp_path.glob("failed-runs/*/stdout.log")).read_text())
    wait_for(lambda: not psutil.pid_exists(child) or psutil.Process(child).status() == "zombie", 10)


def test_a_time_out_kills_a_job_that_left_the_solvers_family(tmp_path):
    code = (
        "import time\n"
        "if not os.fork():\n"
        "    os.setsid()\n"
        "    if os.fork(): os._exit(0)\n"
        "    print(os.getpid(), flush=True)\n"
        "time.sleep(30)"
    )
    with pytest.raises(AnalysisError, match="time-out"):
        solver(code, timeout=1)()
    job = int(next(tmp_path.glob("failed-runs/*/stdout.log")).read_text())
    wait_for(lambda: not psutil.pid_exists(job) or psutil.Process(job).status() == "zombie", 10)


def shell(code, **options):
    """A quick solver of $1, which notes each of its runs in the test's folder, $2."""
    words = ["sh", "-c", f'echo >> "$2/calls"; {code}', "sh", "{{x}}", str(Path.cwd())]
    return uq.Command(words, **options)


def stored_run(model, x=(1.0, 2.0), **run):
    """The outputs, and how often the solver ran for them."""
    Path("calls").write_text("")
    with Evaluator(model, None, store="store", **run) as evaluator:
        return evaluator.evaluate({"x": list(x)}).tolist(), len(Path("calls").read_text())


@pytest.mark.parametrize("kind", ["serial", "threads"])
def test_a_time_out_is_kept_until_the_limit_grows(kind):
    def model(timeout):
        code = '[ "$1" = 2.0 ] && [ -e "$2/slow" ] && sleep 30; echo $1'
        inner = shell(code, timeout=timeout, fallback=-math.inf)
        return uq.vectorize(lambda x: 10 * inner(x=x))

    with uq.pool(kind) as executor:
        Path("slow").touch()
        assert stored_run(model(1), executor=executor) == ([10, -math.inf], 2)
        Path("slow").unlink()
        assert stored_run(model(1), executor=executor) == ([10, -math.inf], 1)  # the check
        assert stored_run(model(60), executor=executor) == ([10, 20], 2)
        assert stored_run(model(None), executor=executor) == ([10, 20], 1)


@pytest.mark.parametrize("ending", ["kill -9 $$", "exit 137", "exit 3"])
def test_a_run_that_failed_for_a_passing_cause_is_repeated(ending):
    model = shell(f'[ "$1" = 2.0 ] && [ -e "$2/full" ] && {ending}; echo $1', fallback=-math.inf)
    Path("full").touch()
    assert stored_run(model) == ([1, -math.inf], 2)
    Path("full").unlink()
    assert stored_run(model)[0] == [1, 2]


def test_one_failed_run_decides_whether_all_are_repeated():
    model = shell('[ "$1" != 1.0 ] && [ -e "$2/down" ] && exit 3; echo $1', fallback=-math.inf)
    x = [1.0, 2.0, 3.0, 4.0]
    Path("down").touch()
    assert stored_run(model, x) == ([1, *[-math.inf] * 3], 4)
    assert stored_run(model, x) == ([1, *[-math.inf] * 3], 2)  # the check, and one failure
    Path("down").unlink()
    assert stored_run(model, x) == (x, 4)
    assert stored_run(model, x) == (x, 1)


def test_a_check_that_fails_points_to_the_solver():
    model = shell('[ -e "$2/down" ] && exit 3; echo $1', fallback=-math.inf)
    stored_run(model)
    Path("down").touch()
    with pytest.raises(InputError, match="if a solver has just failed, mend that"):
        stored_run(model)


@pytest.mark.parametrize("code", [129, 130, 143])
def test_a_stopped_solver_is_no_answer_even_if_the_model_catches_the_error(code):
    inner = shell(f"exit {code}", retries=2, fallback=-math.inf)

    def model(x):
        try:
            return inner(x=x)
        except AnalysisError:
            return 0.0

    with pytest.raises(AnalysisError, match="told to stop") as caught:
        stored_run(uq.vectorize(model))
    assert caught.value.samples == ()  # or a search would step around the point
    assert not list(Path("store").iterdir())


@pytest.mark.parametrize("how", ["files", "argument"])
def test_a_store_names_an_edited_file_or_script(tmp_path, how):
    script = tmp_path / "solve.sh"
    script.write_text("echo $1")
    word, files = ("solve.sh", [script]) if how == "files" else (str(script), [])
    model = uq.Command(["sh", word, "{{x}}"], files=files)
    assert stored_run(model)[0] == [1, 2]
    script.write_text("echo -$1")
    with pytest.raises(InputError, match=r"changed: file solve\.sh"):
        stored_run(model)


def test_a_file_edited_during_a_run_does_not_mix_two_models():
    Path("soil").write_text("5")
    model = shell('cat soil; [ $1 = 1.0 ] || echo 6 > "$2/soil"', files=["soil"])
    with pytest.raises(InputError, match="soil was changed during the run"):
        stored_run(model)
    with pytest.raises(InputError, match="changed: file soil"):
        stored_run(model)


def test_a_solver_is_not_told_of_our_mpi_job(monkeypatch):
    names = ["PMI_RANK", "PMI_FD", "PMIX_NAMESPACE", "OMPI_COMM_WORLD_SIZE", "UCX_TLS"]
    for name in names:
        monkeypatch.setenv(name, "1")
    model = solver("print([int(name in os.environ) for name in sys.argv[1:]])", *names)
    assert model() == [0, 0, 0, 0, 1]


def test_windows_finds_a_batch_file_and_knows_ctrl_c(tmp_path, monkeypatch):
    (tmp_path / "solve.bat").touch()
    with monkeypatch.context() as patch:
        patch.setenv("PATH", str(tmp_path))
        patch.setattr(sys, "platform", "win32")
        for program in ("solve", "solve.bat", str(tmp_path / "solve")):
            assert launching.for_windows([program, "1.5"]) == [str(tmp_path / "solve.bat"), "1.5"]
        with pytest.raises(InputError, match=r"cmd\.exe.*'&'"):
            launching.for_windows(["solve", "R&D"])
        assert [launching.was_told_to_stop(code) for code in (0xC000013A, 130)] == [True, False]
    assert launching.describe_exit(0xC0000005).endswith("0xC0000005")


@given(st.floats(-1e300, 1e300))
@example(1.192073708202522e-05)
@example(-0.00012345678901234567)
def test_a_plain_number_fits_a_field_of_twenty_characters(value):
    text = Template(b"{{x}}", "deck").fill({"x": value})
    assert len(text) <= 20
    assert float(text) == pytest.approx(value, rel=5e-13, abs=0)
    assert len(repr(value)) > 20 or text.decode() == repr(value)
    assert float(Template(b"{{x}}", "argument", deck=False).fill({"x": value})) == value


def test_failed_runs_may_count_as_collapses_but_stopped_ones_never():
    options = {"patterns": {"g": r"g: (\S+)"}, "fallback": -math.inf}
    model = solver("float(sys.argv[1]) < 1.5 and print('g: 0\\ng: 1')", "{{x}}", **options)
    with pytest.warns(StanchionWarning, match="2 collapses"):
        assert uq.monte_carlo(model, UNIFORM, samples=4, method="lhs", replicates=1).mean["g"] == 1
    with pytest.raises(AnalysisError, match="told to stop"):
        solver("os.kill(os.getpid(), 15)", **options)()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: uq.Command("ccx -i job"), "must be a list"),
        (lambda: uq.Command(["no-such-solver", "{{x}}"]), "cannot start 'no-such-solver'"),
        (lambda: solver("", "{{X}}"), "asks for 'X'.*did you mean 'x'"),
        (lambda: solver(""), "would have no effect"),
        (lambda: solver("", "{{x:%s}}"), "number format"),
        (lambda: solver("", "{{x:d}}"), "must be whole"),
        (lambda: solver("", templates=["gone.inp"]), "cannot read gone.inp"),
        (lambda: solver("", output="../out"), "inside the scratch folder"),
        (lambda: solver("", patterns={"g": "g ="}), "needs a group"),
        (lambda: solver("", fallback=0), "fallback"),
    ],
)
def test_a_bad_command_is_refused_by_name(make, message):
    with pytest.raises(InputError, match=message):
        make()(x=1.5)


def test_a_template_changes_nothing_but_its_placeholders():
    template = Template(b"\xe9 {a} \\{{b}} {{{a}}},{{a:10.2E}},{{n:3d}}\r\n", "deck")
    assert template.names == ["a", "n"]
    assert template.fill({"a": 0.1, "n": 4.0}) == b"\xe9 {a} {{b}} {0.1},  1.00E-01,  4\r\n"


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (b" 1.5D+02\r\n", 150),
        (b"1.0-100 2\n3 4 # last step\n", [[1e-100, 2], [3, 4]]),
        ("top sway = .5\nmodes: 1.0,2.0".encode("utf-16"), {"top sway": 0.5, "modes": [1, 2]}),
        (b'\xef\xbb\xbf{"g": -Infinity}', {"g": -math.inf}),
    ],
)
def test_results_are_read_as_solvers_write_them(content, expected):
    assert output_parsing.parse(output_parsing.decode(content)) == expected


@pytest.mark.parametrize(
    "text", ["", "g = 1,5", "1,234.5", "g = ****", "g = 1\ng = 2", "g = 3 mm", "1_0"]
)
def test_doubtful_results_are_not_guessed(text):
    with pytest.raises(ValueError, match=r"empty|comma|not a number|twice"):
        output_parsing.parse(text)


def test_a_function_of_numbers_becomes_a_model():
    def margin(x, seed):
        assert (type(x), type(seed)) == (float, int)
        return {"log": math.log(x), "pair": [x, 1]}

    inputs = {**UNIFORM, "seed": uq.Seed()}
    result = uq.monte_carlo(uq.vectorize(margin), inputs, samples=256, method="sobol")
    assert result.mean["log"] == pytest.approx(2 * math.log(2) - 1, abs=2e-3)
    assert result.mean["pair"] == pytest.approx([1.5, 1], abs=2e-3)
    with pytest.raises(InputError, match="'seed' is not an input"):
        uq.monte_carlo(uq.vectorize(margin), UNIFORM, samples=2)
    with pytest.raises(TypeError) as caught:
        uq.monte_carlo(lambda x: math.log(x), UNIFORM, samples=2)
    assert "uq.vectorize" in caught.value.__notes__[-1]
