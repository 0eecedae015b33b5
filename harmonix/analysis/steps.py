"""Prices as steps: how far a limit must move before a cheaper design that was found passes."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from harmonix.analysis.discrete.cheaper import Cheaper
from harmonix.analysis.evidence import Evidence
from harmonix.run.trial import Trial

# Where real variables can take up any slack, a step must save this share of the cost, and this
# many times what the limit's price would give.
_LEAST_SAVING, _BEYOND_PRICE = 1e-3, 1.1
# A step is modest if it moves its limit by no more than this share.
MODEST_MOVE = 0.05
_WELL_USED = 0.5


@dataclass(frozen=True)
class Step:
    """An evaluated design that fails one constraint and nothing else.

    Attributes
    ----------
    move
        By how much the limit must rise for the design to pass, in its own units. It is negative
        where the limit must fall.
    saving
        By how much the design betters the objective. NaN if no design was feasible.
    at
        The names of the values that fail, the worst first.
    """

    move: float
    saving: float
    at: tuple[str, ...]
    trial: Trial = field(repr=False)


def steps_of(evidence: Evidence, prices: Mapping[str, float]) -> dict[str, list[Step]]:
    """Return each constraint's steps, and those of each value of an array that fails worst.

    Each step moves the limit further, and saves more, than the one before.
    """
    limits, real = evidence.limits, evidence.geometry.real
    least = _LEAST_SAVING * abs(evidence.base.cost) * real.any()
    found: dict[str, list[tuple[float, float, Trial]]] = defaultdict(list)
    for index, move, saving, trial in _near_misses(evidence):
        owner = limits.owners[index]
        rate = abs(prices[owner]) if real.any() else 0.0
        priced = rate > 0 and (real.all() or saving <= _BEYOND_PRICE * rate * abs(move))
        if not (saving < least or priced):
            for name in {owner, limits.checks[index].name}:
                found[name].append((move, saving, trial))
    names = dict.fromkeys([*limits.spans, *(c.name for c in limits.checks if c.name in found)])
    return {name: _staircase(evidence, found[name]) for name in names}


def limits_in_the_way(
    evidence: Evidence, steps: Mapping[str, list[Step]], cheaper: Mapping[int, Cheaper | None]
) -> NDArray[np.bool_]:
    """Mark the limits that stop a next cheaper option, or a design a modest step away.

    While a cheaper option is untried, any limit that is well used may be the one to stop it.
    """
    limits = evidence.limits
    names = {name for each in cheaper.values() if each for name in each.fails or ()}
    for index, check in enumerate(limits.checks):
        for step in steps.get(check.name, ()):
            if abs(step.move) <= MODEST_MOVE * limits.sizes[index]:
                names.update(step.at)
    if any(each and each.fails is None and not each.trial for each in cheaper.values()):
        names.update(check.name for check in limits.checks if check.utilisation >= _WELL_USED)
    return np.array([check.name in names for check in limits.checks], dtype=bool)


def _near_misses(evidence: Evidence) -> Iterator[tuple[int, float, float, Trial]]:
    """Yield the worst value, the move and the saving of each trial that one constraint stops."""
    limits, base = evidence.limits, evidence.base
    for trial in evidence.result.trials:
        record = trial._record
        saving = base.cost - record.cost if base.passes else math.nan
        if record.failed or not trial.in_space or saving <= 1e-12 * abs(base.cost):
            continue
        gaps, excesses = evidence.gaps_and_excesses(record.measurement)
        failed = np.flatnonzero(excesses > 0)
        if failed.size and limits.owners[failed[0]] == limits.owners[failed[-1]]:
            worst = int(excesses.argmax())
            yield worst, math.copysign(excesses[worst], gaps[worst]), saving, trial


def _staircase(evidence: Evidence, found: list[tuple[float, float, Trial]]) -> list[Step]:
    steps: list[Step] = []
    for move, saving, trial in sorted(found, key=lambda each: (abs(each[0]), -each[1])):
        if not steps or saving > steps[-1].saving:
            excesses = evidence.gaps_and_excesses(trial._record.measurement)[1]
            worst_first = np.argsort(-excesses, kind="stable")[: np.sum(excesses > 0)]
            at = tuple(evidence.limits.checks[index].name for index in worst_first)
            steps.append(Step(move, saving, at, trial))
    return steps
