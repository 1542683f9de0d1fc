"""A design in sentences: its cost, whether it is safe, what holds it, and how that was checked."""

import math
from collections.abc import Mapping
from dataclasses import replace

from scipy import special

from stanchion import rbdo
from stanchion.rbdo.results import Constraint
from stanchion.report import digits
from stanchion.report.blocks import Answer, Caution, Labels

SYSTEM = "System"
SURROGATES = {"kriging": "Kriging", "quadratic_surface": "Quadratic surface"}
_METHODS = {
    "sla": "the single loop",
    "hybrid": "the joint search",
    "ddo": "deterministic optimisation",
    "osf": "optimum safety factors",
}
_TIGHT = 0.02  # of an index
_SAME_COST = 1e-3
_NAMED = 3


def states(best: rbdo.Optimum) -> list[Constraint]:
    return [line for line in best.constraints if line.beta is not None]


def with_system(best: rbdo.Optimum) -> list[Constraint]:
    """The limit states, after the series system if that has a target."""
    lines, target = states(best), best.target_system_beta
    if target is None:
        return lines
    sampled = (best.sampled.any_pf, *best.sampled.any_interval) if best.sampled else None
    met = "system" not in best.missed
    return [Constraint(SYSTEM, math.nan, met, target, None, best.system_beta, sampled), *lines]


def weakest(best: rbdo.Optimum) -> Constraint:
    """What has the least room to its target, with its sampled index where there is one."""
    lines = [line for line in with_system(best) if line.target is not None]
    least = min(lines or best.constraints, key=lambda row: (row.beta or 0.0) - (row.target or 0.0))
    if least.label != SYSTEM and least.pf and 0 < least.pf[0] < 1:
        return replace(least, beta=-special.ndtri(least.pf[0]))
    return least


def index_text(beta: float | None) -> str:
    """Two decimals: the check allows an index 0.01 of room."""
    if beta is None or not math.isfinite(beta):
        return digits.number(math.nan if beta is None else beta)
    return f"{round(beta, 2) + 0.0:.2f}"


def cost_text(cost: float, labels: Labels) -> str:
    return digits.number(cost, labels.units.get("cost", ""), digits=4)


def answers(best: rbdo.Optimum, labels: Labels) -> list[Answer]:
    subject = "The design given" if best.method == "given" else f"The design by {_method(best)}"
    return _answers(best, labels, f"{subject} costs {cost_text(best.cost, labels)}")


def cautions(best: rbdo.Optimum, labels: Labels) -> list[Caution]:
    """Each names its design, since a page gathers the warnings of all."""
    subject = "The design given" if best.method == "given" else f"The design by {_method(best)}"
    subject += f", at a cost of {cost_text(best.cost, labels)},"
    if not best.safe:
        return [Caution(f"{subject} is NOT SAFE.")]
    if best.doubtful:
        return [
            Caution(f"{subject} passes by FORM alone, which is IN DOUBT. Check it by sampling.")
        ]
    return []


def chosen(optima: Mapping[str, rbdo.Optimum]) -> str:
    """The cheapest safe design, the first among equals; failing that, the nearest to safe."""
    safe = {name: best for name, best in optima.items() if best.safe}
    if not safe:
        room = {name: weakest(best) for name, best in optima.items()}
        return max(room, key=lambda name: (room[name].beta or 0.0) - (room[name].target or 0.0))
    sure = {name: best for name, best in safe.items() if not best.doubtful} or safe
    least = min(best.cost for best in sure.values())
    return next(name for name, best in sure.items() if _agree(best.cost, least))


def compared(optima: Mapping[str, rbdo.Optimum], labels: Labels) -> list[Answer | Caution]:
    """The answer of several methods: the chosen design, and a warning of each unsafe one."""
    name = chosen(optima)
    best, cost = optima[name], cost_text(optima[name].cost, labels)
    if not best.safe:
        opening = f"No design is safe. The nearest, “{name}”, costs {cost}"
    elif best.basis == "mean":
        opening = f"The cheapest feasible design, “{name}”, costs {cost}"
    else:
        which = "safe design" + " not in doubt" * bool(_doubted(optima) and not best.doubtful)
        opening = f"The cheapest {which}, “{name}”, costs {cost}"
    result, *others = _answers(best, labels, opening)
    alike = sum(one.safe and _agree(one.cost, best.cost) for one in optima.values()) - 1
    if best.safe and alike:
        agree = "Another design agrees" if alike == 1 else f"Another {alike} designs agree"
        result = replace(result, text=f"{result.text} {agree} within 0.1 %.")
    unsafe = {n: one for n, one in optima.items() if not one.safe}
    if unsafe:  # the verdict must not be taken for theirs
        others = [replace(a, about=name) if a.role == "target" else a for a in others]
    found: list[Answer | Caution] = [result, *others]
    if unsafe:
        briefs = []
        for method, one in unsafe.items():
            price = f"{cost_text(one.cost, labels)}, " * (len(unsafe) <= _NAMED)
            briefs.append(f"“{method}” ({price}{_in_brief(one)})")
        found.append(Caution(f"NOT SAFE: {digits.listed(briefs, 8)}."))
    if doubted := _doubted(optima):
        found.append(Caution(f"FORM alone passes {digits.listed(doubted)}, and is IN DOUBT."))
    return found


def _answers(best: rbdo.Optimum, labels: Labels, opening: str) -> list[Answer]:
    shown = 7 if best.method == "given" else 4  # the verdict is on the user's own numbers
    sizes = [
        f"{digits.words(name)} = {digits.number(x, labels.units.get(name, ''), digits=shown)}"
        for name, x in best.design.items()
    ]
    listed = digits.listed(sizes, _NAMED) + " variables" * (len(sizes) > _NAMED + 1)
    found = [Answer(f"{opening}, with {listed}."), _target(best)]
    if drivers := _drivers(best):
        found.append(Answer(drivers, "drivers"))
    return [*found, Answer(_basis(best), "basis")]


def _method(best: rbdo.Optimum) -> str:
    return _METHODS.get(best.method, best.method.upper())


def _agree(cost: float, other: float) -> bool:
    return math.isclose(cost, other, rel_tol=_SAME_COST)


def _doubted(optima: Mapping[str, rbdo.Optimum]) -> list[str]:
    return [f"“{name}”" for name, best in optima.items() if best.safe and best.doubtful]


def _name(line: Constraint) -> str:
    return "the system" if line.label == SYSTEM else f"“{digits.words(line.label)}”"


def _by_room(best: rbdo.Optimum, *, missed: bool = False) -> list[Constraint]:
    """What has a target, the tightest first; ``pf`` is kept only if ``beta`` is the sampled one."""
    lines = []
    for line in with_system(best):
        if line.target is None or line.met == missed:
            continue
        sampled = -special.ndtri(line.pf[0]) if line.pf and 0 < line.pf[0] < 1 else None
        # FORM's index must reach its target too, so either may be the one that misses.
        if sampled is None or (missed and sampled >= line.target):
            lines.append(replace(line, pf=None))
        else:
            lines.append(replace(line, beta=float(sampled)))
    return sorted(lines, key=lambda line: (line.beta or 0.0) - (line.target or 0.0))


def _reached(line: Constraint) -> str:
    return f"β = {index_text(line.beta)} for a target of {line.target:g}"


def _probability(line: Constraint) -> str:
    if line.pf:
        return f"It fails with probability {digits.with_interval(*line.pf)}."
    if not (pf := special.ndtr(-(line.beta or 0.0))):
        return "No failure was found."
    shown = "near 1" if pf > 0.995 else digits.number(pf, digits=2)
    return f"By FORM it fails with probability {shown}."


def _violated(best: rbdo.Optimum) -> list[Constraint]:
    return [line for line in best.constraints if line.beta is None and not line.met]


def _in_brief(best: rbdo.Optimum) -> str:
    if missed := _by_room(best, missed=True):
        return f"β = {index_text(missed[0].beta)}"
    return f"{digits.listed(map(_name, _violated(best)), 1)} violated"


def _target(best: rbdo.Optimum) -> Answer:
    if not best.safe:
        return Answer(_shortfalls(best), "target", False)
    if best.basis == "mean":
        return Answer("Every constraint holds. No reliability target was set.", "target", True)
    lines = _by_room(best)
    # A target of 0 only counts a limit state in the system.
    tightest = next((line for line in lines if line.target), lines[0])
    subject = digits.capital(_name(tightest))
    if sum(bool(line.target) for line in lines) > 1:
        subject = f"The tightest, {_name(tightest)},"
    text = f"{subject} has a reliability index {_reached(tightest)}"
    is_short = round(tightest.beta or 0.0, 2) < (tightest.target or 0.0)
    is_short |= bool(tightest.pf and tightest.pf[2] > special.ndtr(-(tightest.target or 0.0)))
    text += f"{', within the error of the check' * is_short}. {_probability(tightest)}"
    whole, target = best.system_beta or 0.0, best.target_system_beta
    if tightest.label != SYSTEM and (target or whole < (tightest.beta or 0.0) - 0.05):
        text += f" All limit states together have β = {index_text(whole)}"
        text += f" for a target of {target:g}." if target else ", with no target."
    if best.doubtful:
        names = digits.listed(f"“{digits.words(name)}”" for name in best.doubtful)
        return Answer(f"{text} But FORM may overstate the index of {names}.", "target", None)
    return Answer(text, "target", True)


def _shortfalls(best: rbdo.Optimum) -> str:
    sentences = []
    if missed := _by_room(best, missed=True):
        worst, *others = missed
        subject = digits.capital(_name(worst))
        sentences += [f"{subject} has a reliability index {_reached(worst)}.", _probability(worst)]
        if others:
            verb = "falls" if len(others) == 1 else "fall"
            names = digits.capital(digits.listed(map(_name, others), _NAMED))
            sentences.append(f"{names} {verb} short too.")
    if violated := _violated(best):
        names = digits.listed(map(_name, violated), _NAMED)
        sentences.append(f"At the mean inputs the design violates {names}.")
    if best.distance:
        sentences.append(
            f"The method's own distance, {best.distance:.2f}, is no reliability index."
        )
    return " ".join(sentences)


def _drivers(best: rbdo.Optimum) -> str:
    """What holds the design where it is: where to look for a cheaper one."""
    lines, sentences, holding = states(best), [], []
    tight = [line for line in lines if line.aim and abs((line.beta or 0.0) - line.aim) < _TIGHT]
    if best.target_system_beta and len(lines) > 1:
        likeliest = min(lines, key=lambda line: line.beta or 0.0)
        if math.isfinite(likeliest.beta or 0.0):
            sentences.append(f"The likeliest failure is {_name(likeliest)}.")
    elif tight and best.safe and best.method != "given":
        holding.append(f"the target on {digits.listed(map(_name, tight), _NAMED)}")
    held = [
        digits.words(name)
        for name, (low, high) in best.bounds.items()
        if low < high and best.design[name] in (low, high)
    ]
    if held and best.method != "given":
        holding.append(f"a bound on {digits.listed(held, _NAMED)}")
    if holding:
        sentences.append(f"The design is held by {', and by '.join(holding)}.")
    return " ".join(sentences)


def _basis(best: rbdo.Optimum) -> str:
    check = {
        "mean": "The margins at the mean inputs alone; no scatter is allowed for.",
        "form": "The first-order reliability method (FORM), checked for curvature but not sampled.",
        "sampling": "The first-order reliability method (FORM) and importance sampling.",
    }[best.basis]
    sentences = [check, *["The distributions are taken as exact."] * (best.basis != "mean")]
    if best.method != "given":
        through = f" through a surrogate ({SURROGATES[best.surrogate]})" if best.surrogate else ""
        spent = digits.count(best.evaluations, "model evaluation")
        sentences.append(f"A local search{through} took {spent}.")
    if best.gap:
        saving = digits.percent(digits.up(best.gap, 2))
        sentences.append(f"Other listed sizes could save at most {saving}.")
    elif best.gap is not None:
        sentences.append("The search among the listed sizes was completed.")
    return " ".join(sentences)
