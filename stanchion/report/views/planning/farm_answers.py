"""A wind farm's plans in sentences: their cost, their service, and what a replay finds."""

import math

import numpy as np
from scipy import special

from stanchion.reliability import maintenance, production
from stanchion.report import digits
from stanchion.report.blocks import Answer, Labels
from stanchion.report.views.planning.money import largest_parts, money, money_span

_TERMS = {
    "stock": "the stock",
    "variance": "the scatter of demand and output",
    "shared_setup": "the shared set-up",
}
_ROUNDING = 1e-6  # of a probability that a plan holds at its limit
_FALSE_ALARM = 1e-3  # the chance that the replay of a sound plan seems to miss its service level


def planned(
    plan: production.Plan | None,
    schedule: maintenance.FarmSchedule | None,
    replay: production.Replay | None,
    labels: Labels,
) -> list[Answer]:
    """The answer of a production plan, a schedule or both, checked by their replay if any."""
    stages = {"production": plan, "maintenance": schedule}
    parts = {name: part for name, part in stages.items() if part is not None}
    answers = [
        Answer(_cost(plan, schedule, replay, labels)),
        Answer(_decisions(plan, schedule, labels)),
    ]
    if plan:
        answers.append(_service(plan, replay))
    if schedule and (held := _threshold(schedule)):
        answers.append(held)
    terms = {_TERMS.get(k, k): x for part in parts.values() for k, x in part.terms.items()}
    if sum(x > 0 for x in terms.values()) > 1:
        answers.append(Answer(f"The largest costs are {largest_parts(terms)}.", "drivers"))
    gap = max(part.gap for part in parts.values())
    basis = (
        "No stage has a cheaper plan" if len(parts) > 1 else "No plan within the limits is cheaper"
    )
    if math.isinf(gap):
        basis = "How far the optimum lies below is not proven"
    elif gap > 1e-9:
        basis += f" by over {digits.percent(digits.up(gap, 2))}"
    replays = f" There were {digits.count(replay.samples, 'replay')}." if replay else ""
    basis += f". Plans are never revised, and distributions are taken as exact.{replays}"
    return [*answers, Answer(basis, "basis")]


def replayed(replay: production.Replay, labels: Labels) -> list[Answer]:
    errors = replay.std_error
    error = float(errors["cost"])
    text = (
        f"Replayed, the mean cost is {money(replay.cost, labels, error)}, against "
        f"{money(replay.planned_cost, labels, beside=error)} planned.{_spread(replay, labels)}"
    )
    found = []
    if replay.no_shortage is not None:
        found.append(
            f"{_share(replay.no_shortage, replay)} of the replays have no shortage at all."
        )
    if replay.failures is not None:
        failures = digits.with_error(replay.failures, errors["failures"])
        found.append(f"There are {failures} failures on average.")
    basis = (
        f"{digits.count(replay.samples, 'replay')} (seed {replay.seed}) of plans that are never "
        "revised. A ± is one standard error; the distributions are taken as exact."
    )
    return [Answer(text), Answer(" ".join(found)), Answer(basis, "basis")]


def energy_scale(size: float, labels: Labels) -> tuple[float, str]:
    """The divisor and the unit that suit energies of this size."""
    unit = labels.units.get("energy", "")
    if not (factor := {"Wh": 1.0, "kWh": 1e3, "MWh": 1e6}.get(unit)) or size < 1e3:
        return 1.0, unit
    divisor, unit = digits.scaled(factor * size, "Wh")
    return divisor / factor, unit


def _cost(
    plan: production.Plan | None,
    schedule: maintenance.FarmSchedule | None,
    replay: production.Replay | None,
    labels: Labels,
) -> str:
    periods = len(plan.stock) if plan else len(schedule.turbines[0].load) if schedule else 0
    total = sum(part.cost for part in (plan, schedule) if part)
    what = "production" if plan else "maintenance"
    text = (
        f"The expected cost of {what}{' and maintenance' * bool(plan and schedule)} is "
        f"{money(total, labels)} over {digits.count(periods, 'period')}"
    )
    if plan and schedule:
        text += f", with {money(schedule.cost, labels)} for maintenance"
    if replay is None:
        return text + "."
    error = float(replay.std_error["cost"])
    if abs(replay.cost - total) > 4 * error + 1e-9 * abs(total):
        text += f"; but the replays average {money(replay.cost, labels, error)}"
    return f"{text}.{_spread(replay, labels)}"


def _spread(replay: production.Replay, labels: Labels) -> str:
    low, high = np.quantile(replay.costs, [0.05, 0.95])
    if math.isclose(low, high):
        return ""
    return f" Nine replays in ten cost {money_span(low, high, labels)}."


def _decisions(
    plan: production.Plan | None, schedule: maintenance.FarmSchedule | None, labels: Labels
) -> str:
    sentences = []
    if plan:
        mean, fleet = plan.production.mean(), len(plan.output)
        size, unit = energy_scale(mean, labels)
        running = digits.number(plan.running.sum(axis=0).mean(), digits=max(2, len(str(fleet))))
        turbines = f", on {running} of {fleet} turbines" * (fleet > 1)
        sentences.append(
            f"Production averages {digits.number(mean / size, unit)} a period{turbines}."
        )
    if schedule:
        visits = sum(len(one.visits) for one in schedule.turbines)
        replaced = sum(
            len(names) for one in schedule.turbines for names in one.replacements.values()
        )
        work = digits.count(visits, "visit")
        work += f" and {digits.count(replaced, 'replacement')}" * bool(replaced)
        failures = digits.number(schedule.failures)
        sentences.append(f"With {work}, the expected number of failures is {failures}.")
    return " ".join(sentences)


def _share(share: float, replay: production.Replay) -> str:
    return digits.percent(share, error=math.sqrt(share * (1 - share) / replay.samples))


def _service(plan: production.Plan, replay: production.Replay | None) -> Answer:
    level, worst = plan.service_level, int(plan.service.argmin())
    asked = f"the service level of {digits.percent(level, digits=5)}"
    if plan.service[worst] < level - _ROUNDING:
        reached = digits.percent(plan.service[worst], error=(level - plan.service[worst]) / 10)
        text = f"Period {worst + 1} has no shortage with probability {reached}, below {asked}."
        return Answer(text, "target", False)
    if replay is None or replay.service is None or replay.no_shortage is None:
        return Answer(f"The plan keeps {asked} in each period on its own.", "target", True)
    worst = int(replay.service.argmin())
    served = round(replay.service[worst] * replay.samples)
    if special.bdtr(served, replay.samples, level) < _FALSE_ALARM / len(replay.service):
        text = (
            f"The plan expects to keep {asked}, but in period {worst + 1} only "
            f"{_share(replay.service[worst], replay)} of the replays have no shortage."
        )
        return Answer(text, "target", False)
    whole = _share(replay.no_shortage, replay)
    text = f"Each period on its own keeps {asked}; {whole} of the replays never run short."
    return Answer(text, "target", True)


def _threshold(schedule: maintenance.FarmSchedule) -> Answer | None:
    threshold = schedule.turbines[0].threshold
    held = [x for one in schedule.turbines for x in one.visit_reliability.values()]
    if not (threshold and held):
        return None
    text = (
        f"The lowest reliability at a visit is {digits.percent(min(held))}, for a threshold of "
        f"{digits.percent(threshold, digits=5)}."
    )
    return Answer(text, "target", min(held) >= threshold - _ROUNDING)
