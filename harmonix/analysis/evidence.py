"""What is known around the design that is explained, and the means to find out more."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from harmonix.analysis.inferred import inferred_layout
from harmonix.analysis.limits import Limits
from harmonix.ranking.linearisation import Linearisation
from harmonix.ranking.measurement import Measurement, Vector
from harmonix.ranking.staged import Staged, Stages
from harmonix.run.checks import Constraint
from harmonix.run.result import ParetoResult, Result
from harmonix.run.trial import Trial
from harmonix.run.views.columns import elements, spread
from harmonix.space.geometry import Geometry
from harmonix.space.layout import Codes

AnyResult = Result | ParetoResult
Extend = Callable[[AnyResult, list[dict[str, Any]], str], tuple[AnyResult, Sequence[Trial | None]]]

# Of a long run, only so many trials are read as have about this many values.
_MOST_VALUES, _FEWEST_TRIALS, _MOST_TRIALS = 1_000_000, 2000, 20_000


@dataclass(frozen=True, eq=False)
class Point:
    """A design with its outcome. It is an estimate if it has no ``trial``.

    Attributes
    ----------
    cost
        The first objective, with the sign that makes less better. NaN if the evaluation failed.
    gaps, excesses
        For each limit: the value less the limit, and by how much the value passes it.
    """

    codes: Codes
    cost: float
    gaps: Vector
    excesses: Vector
    trial: Trial | None

    @property
    def failed(self) -> bool:
        return math.isnan(self.cost)

    @property
    def passes(self) -> bool:
        return not self.failed and not (self.excesses > 0).any()


class Evidence:
    """The trials around one design, to which evaluations are added while the budget lasts.

    A design on a front is read as the best in the first objective among those that are no worse
    in the others. So those objectives are limits here, after the constraints.

    Attributes
    ----------
    result
        With the evaluations that have been added.
    knows_space
        False for a loaded study, whose ``layout`` is only that of the values tried.
    estimator
        For an objective in two stages, checks any design against the analysis of this one.
    """

    def __init__(
        self, result: AnyResult, trial: Trial, objective: Any, extend: Extend, budget: int
    ) -> None:
        self.result, self.budget, self._extend = result, budget, extend
        self._record, book = trial._record, result._book
        self.signs = np.array(book.ledger.schema.signs)
        checked = dict(trial.constraints)
        self.limits = Limits(checked | self._other_objectives(trial, checked))
        rules = book.rules_of(self._record.key) or {}
        self._rule_sizes = {name: checks.values.size for name, checks in rules.items()}
        first = self._record.measurement.values.size
        self.rule_span = slice(first, first + sum(self._rule_sizes.values()))
        trials = [trial, *_worth_reading(result, trial)]
        self.knows_space, self.has_objective = book.layout is not None, objective is not None
        if book.layout is None:
            self.layout, codes = inferred_layout(book.variables, [t.design for t in trials])
        else:
            self.layout = book.layout
            codes = np.array([self.layout.unpack(each._record.key) for each in trials])
        self.rng = np.random.default_rng(0)
        self.geometry = Geometry(self.layout, self.rng)
        self._points: dict[bytes, Point] = {}
        self.base, *_ = [self._enter(*pair) for pair in zip(codes, trials, strict=True)]
        self.estimator: Callable[[Codes], Measurement] | None = None
        if isinstance(objective, Staged) and self._record.measurement.response is not None:
            self._stages = Stages(objective, self.layout, book.ledger.schema, len(self.signs) > 1)
            self.estimator = self._stages.estimator(self._record)

    def _other_objectives(
        self, trial: Trial, taken: dict[str, Constraint]
    ) -> dict[str, Constraint]:
        objectives, limits = trial.objectives, {}
        for index, value in list(enumerate(objectives))[1:]:
            name = objectives.names[index] if objectives.names else f"objective {index}"
            name += " (objective)" * (name in taken)
            sense = "<=" if self.signs[index] > 0 else ">="
            limits[name] = Constraint(value, sense, value, 0.0, 0.0, 1.0, True)
        return limits

    @property
    def points(self) -> list[Point]:
        """The trials that have been read or added, with the design itself first."""
        return list(self._points.values())

    def known(self, codes: Codes) -> Point | None:
        """Return the trial of a design, if it has one."""
        return self._points.get(self.layout.pack(codes))

    def _enter(self, codes: Codes, trial: Trial) -> Point:
        point = self._point(codes, trial._record.measurement, trial)
        return self._points.setdefault(self.layout.pack(codes), point)

    def _point(self, codes: Codes, measurement: Measurement, trial: Trial | None) -> Point:
        if measurement.failure is not None:
            unknown = np.full(len(self.limits), np.nan)
            return Point(codes, math.nan, unknown, unknown, trial)
        cost = float(self.signs[0] * measurement.objectives[0])
        return Point(codes, cost, *self.gaps_and_excesses(measurement), trial)

    def gaps_and_excesses(self, measurement: Measurement) -> tuple[Vector, Vector]:
        """Return each value less its limit, and by how much it passes that limit.

        A design in the space keeps the rules, so they have zeros here: see `rule_gaps`.
        """
        gaps, excesses = measurement.values - measurement.limits.limits, measurement.excesses()
        if len(gaps) == len(self.limits):
            return gaps, excesses
        rules = np.zeros(self.rule_span.stop - self.rule_span.start)
        others = np.subtract(measurement.objectives, self._record.measurement.objectives)[1:]
        return np.hstack([gaps, rules, others]), np.hstack(
            [excesses, rules, others * self.signs[1:]]
        )

    def rule_gaps(self, codes: Codes) -> Vector:
        """Return the rules' values less their limits: NaN where a rule gives no such numbers."""
        found, gaps = self.layout.rules.checks(codes), [np.empty(0)]
        for name, size in self._rule_sizes.items():
            checks = found.get(name)
            fits = checks is not None and checks.values.size == size
            gaps.append(
                checks.values - checks.limits.limits if checks and fits else np.full(size, np.nan)
            )
        return np.hstack(gaps)

    def broken_rules(self, codes: Codes) -> dict[str, float]:
        """Return by name how far some codes pass the rules: NaN for one that gives no number."""
        rules, checks = self.layout.rules, self.limits.checks[self.rule_span]
        excesses = np.zeros(len(self.limits))
        gaps, senses = self.rule_gaps(codes), self.limits.senses[self.rule_span]
        tolerances = np.array([check.tol for check in checks])
        excesses[self.rule_span] = np.where(senses == 0, np.abs(gaps) - tolerances, senses * gaps)
        pairs = zip(rules, rules.sides(codes), strict=True)
        names = [rule.name for rule, sides in pairs if (sides[0] > sides[1]).any()]
        return self.limits.failures(excesses) or dict.fromkeys(names, math.nan)

    def estimate(self, codes: Codes) -> Point:
        """Return what ``check`` makes of a design, against the analysis of the explained one."""
        assert self.estimator is not None
        return self._point(codes, self.estimator(codes), None)

    def linearisation(self) -> Linearisation | None:
        """Return the model's own effects of single changes, if it has two stages and gives them."""
        return None if self.estimator is None else self._stages.linearisation(self._record)

    def evaluate(self, designs: Sequence[Codes], step: str) -> None:
        """Evaluate those designs that are not known, the first ones first, within the budget."""
        fresh = {self.layout.pack(codes): codes for codes in designs if not self.known(codes)}
        wanted = list(fresh.values())[: self.budget]
        if not wanted:
            return
        before = len(self.result.trials)
        self.result, trials = self._extend(self.result, [*map(self.layout.design, wanted)], step)
        self.budget -= len(self.result.trials) - before
        for codes, trial in zip(wanted, trials, strict=True):
            if trial is None:
                # Only an interruption leaves a design unanswered.
                self.budget = 0
            else:
                self._enter(codes, trial)

    def changed(self, slots: Any, codes: Any) -> Codes | None:
        """Return the design with some slots changed, whatever the rules, or None at a dead end.

        A later variable that may no longer keep its value takes the nearest that it may.
        """
        wanted = self.base.codes.copy()
        wanted[slots] = codes
        return self.layout.settle(wanted, np.random.default_rng(0)) if self.knows_space else wanted

    def name_of(self, slot: int) -> str:
        """Return a slot's name, such as ``depth`` or ``area[3]``."""
        entry = self.layout.entries[self.layout.order[self.layout.entry_at[slot].name]]
        return entry.name if entry.size is None else f"{entry.name}[{slot - entry.slots.start}]"

    @cached_property
    def slots_by_name(self) -> dict[str, int]:
        return {self.name_of(slot): slot for slot in range(self.layout.size)}

    def value_at(self, slot: int) -> Any:
        """Return the design's value in a slot."""
        return self.layout.entry_at[slot].to_value(self.base.codes.item(slot))

    def same_choices(self, codes: Vector) -> Any:
        """Tell for a design, or for each row, whether it differs only in real numbers."""
        base, real = self.base.codes, self.geometry.real
        return np.where(np.isnan(base), np.isnan(codes), (codes == base) | real).all(axis=-1)


def _worth_reading(result: AnyResult, trial: Trial) -> list[Trial]:
    """Return all the trials or, of a long run, those likeliest to lie near one, and a sample."""
    records = [record for record in result._records if record.number >= 0]
    width = max(len(elements(trial.design)), len(trial._record.measurement.values))
    most = min(max(_MOST_VALUES // width, _FEWEST_TRIALS), _MOST_TRIALS)
    if len(records) > most:
        gaps = np.abs(np.array([record.cost for record in records]) - trial._record.cost)
        near = [records[index] for index in np.argsort(gaps)[: most // 2]]
        first = max(trial._record.number - most // 16, 0)
        explaining = [r for r in records if (r.origin or "").startswith("explain/")]
        around = records[first : first + most // 4]
        records = list(dict.fromkeys([*explaining, *near, *around, *spread(records, most // 4)]))
    return [Trial(record, result._book) for record in records]
