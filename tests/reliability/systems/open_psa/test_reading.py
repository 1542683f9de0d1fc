"""Open-PSA files. The values of overspeed.xml are SCRAM 0.16.2's, checked by a direct sum."""

import math
import pickle
import random
import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stanchion import InputError, report
from stanchion.reliability import systems
from tests.reliability.systems.trees import all_states

OVERSPEED = Path(__file__).with_name("overspeed.xml").read_text("utf-8")
BETA = '<factor level="3"><float value="0.1"/></factor>'


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    folder = tmp_path_factory.mktemp("trees")

    def read(*texts, encoding="utf-8", **options):
        paths = [folder / f"{n}.xml" for n in range(len(texts))]
        for path, text in zip(paths, texts, strict=True):
            path.write_text(
                text if "opsa-mef" in text else f"<opsa-mef>{text}</opsa-mef>", encoding
            )
        return systems.read(paths if len(paths) > 1 else paths[0], **options)

    return read


def gate(name, formula):
    return f'<define-gate name="{name}">{formula}</define-gate>'


def event(name, p):
    value = p if isinstance(p, str) else f'<float value="{p}"/>'
    return f'<define-basic-event name="{name}">{value}</define-basic-event>'


def refs(*names):
    return "".join(f'<event name="{name}"/>' for name in names)


def with_group(model, *factors):
    listed = "".join(f'<factor><float value="{x}"/></factor>' for x in factors)
    return OVERSPEED.replace("beta-factor", model).replace(BETA, f"<factors>{listed}</factors>")


@pytest.mark.parametrize(
    ("text", "probability", "cuts"),
    [
        (with_group("beta-factor", 0), 7.907816680e-3, 6),
        (OVERSPEED, 8.843936654e-3, 7),
        (with_group("MGL", 0.1, 0.3), 9.190511539e-3, 10),
        (with_group("alpha-factor", 0.95, 0.04, 0.01), 9.253033174e-3, 10),
    ],
    ids=["none", "beta", "MGL", "alpha"],
)
def test_overspeed(read, text, probability, cuts):
    result = systems.analyse(pickle.loads(pickle.dumps(read(text))), time=8760)
    assert result.unreliability == pytest.approx(probability, rel=1e-9)
    assert (result.cut_count, result.life) == (cuts, None)
    events = {"Pump": 0.16071085, "Battery": 0.04686621, "Relay": 0.00497512, "Sensor": 0.04682904}
    assert {name: result.probabilities[name] for name in events} == pytest.approx(events, abs=5e-9)
    assert result.birnbaum["Parked"] < 0


@given(st.integers(0, 10**6))
def test_random_formulas_agree_with_all_states(read, seed):
    rng, states = random.Random(seed), all_states(6)
    p = np.array([rng.uniform(0.05, 0.9) for _ in range(6)])
    truth = {f"e{i}": states[:, i] for i in range(6)} | {"on": states[:, 0] | True}
    parts = [event(f"e{i}", p[i]) for i in range(6)]
    parts.append('<define-house-event name="on"><constant value="true"/></define-house-event>')
    for n in range(rng.randint(1, 9)):
        tag = rng.choice(["and", "or", "atleast", "not", "xor", "nand", "nor"])
        names = rng.sample(list(truth), 1 if tag == "not" else 3)
        count = sum(truth[name].astype(int) for name in names)
        outcomes = {"and": count == 3, "or": count > 0, "atleast": count > 1, "xor": count % 2 > 0}
        truth[f"g{n}"] = outcomes.get(tag, count < (3 if tag == "nand" else 1))
        parts.append(gate(f"g{n}", f'<{tag} min="2">{refs(*names)}</{tag}>'))
    rng.shuffle(parts)
    tree, top = read("".join(parts[::2]), "".join(parts[1::2]), top=f"g{n}"), truth[f"g{n}"]
    weights = np.where(states, p, 1 - p).prod(axis=1)
    result = systems.analyse(tree, cuts=64)
    assert result.unreliability == pytest.approx(weights @ top, abs=1e-12)
    for name, measure in result.birnbaum.items():
        i = int(name[1])
        slope = np.where(states[:, i], 1 / p[i], -1 / (1 - p[i]))
        assert measure == pytest.approx((weights * slope) @ top, abs=1e-12)
    failing = [frozenset(f"e{i}" for i in np.flatnonzero(row)) for row in states[top]]
    minimal = {one for one in failing if not any(other < one for other in failing)}
    assert set(map(frozenset, tree.minimal_cuts())) == set(map(frozenset, result.cuts)) == minimal
    assert all(not tree.works(failed=cut) for cut in minimal)


def test_a_coherent_tree_of_lifetimes_has_a_life(read):
    rate = '<exponential><float value="0.01"/><system-mission-time/></exponential>'
    both = gate("top", f"<and>{refs('a', 'b', 'a')}</and>")
    assert read(both + event("a", rate) + event("b", rate)).life.mean == pytest.approx(150)
    fixed = rate.replace("<system-mission-time/>", '<int value="100"/>')
    tree = read(both + event("a", fixed) + event("b", 1))
    assert tree.unreliability() == pytest.approx(1 - math.exp(-1))
    with pytest.raises(InputError, match="negation"):
        read(OVERSPEED).life  # noqa: B018


def test_a_long_chain_needs_no_recursion(read):
    chain = "".join(gate(f"g{n}", f"<or>{refs(f'e{n}', f'g{n + 1}')}</or>") for n in range(3000))
    events = "".join(event(f"e{n}", 1e-4) for n in range(3000))
    found = read(chain + events + event("g3000", 0)).unreliability()
    assert found == pytest.approx(1 - 0.9999**3000)


def test_private_names_labels_and_encodings(read):
    hidden = event("pump", 0.1).replace(">", ' role="private"><label>é <b/></label>', 1)
    trees = [
        f'<define-fault-tree name="{name}">{gate(f"t{name}", refs("pump"))}{hidden}'
        "</define-fault-tree>"
        for name in "AB"
    ]
    text = "".join(trees) + gate("top", f"<and>{refs('tA', 'B.tB')}</and>")
    for encoding in ("utf-8-sig", "utf-16"):
        assert read(text, encoding=encoding).minimal_cuts() == [("A.pump", "B.pump")]


A = event("a", 0.1)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('<!DOCTYPE x [<!ENTITY e "y">]><opsa-mef/>', "line 1: a DOCTYPE"),
        (gate("g", "<not>" * 200 + refs("a") + "</not>" * 200), "limit of 100"),
        (gate("g", "<imply/>"), "<imply> is not supported"),
        (gate("g", refs("a")) + event("a", "<lognormal-deviate/>"), "<lognormal-deviate>"),
        (gate("g", refs("h")) + gate("h", refs("g")), "a cycle: . → . → ."),
        (gate("g", refs("pumpp")) + event("pump", 0), "'pumpp' is not defined; did you mean"),
        (gate("g", '<gate name="a"/>') + A, "is a basic-event, not a gate"),
        (gate("g", refs("a")) + A + A, "'a' is defined twice"),
        (gate("g", refs("a")) + gate("h", refs("a")) + A, r"top events \['g', 'h'\]"),
        (gate("g", refs("a")) + event("a", 1.5), "from 0 to 1"),
        (gate("g", refs("a")) + event("a", '<float value="0,1"/>'), "decimal point"),
        (gate("g", refs("a")) + event("a", ""), "'a' needs one expression"),
        (gate("g", f"<atleast min='2'>{refs('a', 'a')}</atleast>") + A, "argument twice"),
        (A, "defines no gate"),
        ("<opsa-mef><model-data>", "not well-formed"),
        (OVERSPEED.replace("beta-factor", "phi-factor"), "'phi-factor' is not supported"),
        (OVERSPEED.replace('level="3"', 'level="2"'), "each level from 3 to 3"),
        (OVERSPEED.replace('<float value="360"/>', ""), "<periodic-test> with 3 arguments"),
        (
            OVERSPEED.replace('"PumpRate">', '"PumpRate" unit="years-1">').replace(
                "<system-mission-time/>", '<system-mission-time unit="hours"/>'
            ),
            "'hours' is mixed with 'years-1'",
        ),
    ],
    ids=lambda value: re.sub(r"\W+", " ", value)[:24],
)
def test_refusals(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_file_past_the_size_limit_is_refused_unread(tmp_path):
    with open(tmp_path / "huge.xml", "wb") as file:
        file.truncate(64 * 2**20 + 1)
    with pytest.raises(InputError, match="above the limit"):
        systems.read(tmp_path / "huge.xml")


@pytest.mark.parametrize("unit", [1, 8760])
def test_the_instant_of_a_test_is_taken_just_before_it(read, unit):
    """Monthly tests and a mission of one year: SCRAM gives 0.0351996 with a factor of 0.5."""
    numbers = "".join(f'<float value="{x!r}"/>' for x in (1e-4 * unit, 730 / unit, 730 / unit))
    tested = event("a", f"<periodic-test>{numbers}<system-mission-time/></periodic-test>")
    tree = read(gate("top", '<event name="a"/>') + tested)
    times = np.array([*range(730, 8761, 730), 8761, 1]) / unit
    expected = -np.expm1(-1e-4 * np.array([730] * 12 + [1, 1]))
    assert tree.unreliability(times) == pytest.approx(expected)


def test_the_unit_of_a_rate_is_stated_or_refused(read):
    rate = '<exponential><parameter name="rate"/><system-mission-time/></exponential>'
    text = gate("top", '<event name="a"/>') + event("a", rate)
    text += '<define-parameter name="rate" unit="years-1"><float value="100"/></define-parameter>'
    with report.read_as() as files:
        read(text)
    assert "1 basic event, 1 gate, 1 parameter" in str(files)
    assert "The top event is 'top'. The unit of time is yr" in str(files)
    with pytest.raises(InputError, match="'fit' is not converted"):
        read(text.replace("years-1", "fit"))
