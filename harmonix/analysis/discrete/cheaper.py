"""Why not smaller: the next cheaper option of each discrete variable, and what it fails."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import zip_longest
from typing import Any

import numpy as np

from harmonix.analysis.discrete.costs import CostModel
from harmonix.analysis.discrete.estimates import verify
from harmonix.analysis.evidence import Evidence, Point
from harmonix.analysis.limits import Limits
from harmonix.ranking.measurement import Vector
from harmonix.run.trial import Trial
from harmonix.space.context import Context
from harmonix.space.domains import Finite, Grid, Numbers
from harmonix.space.entries import Entry
from harmonix.space.layout import Codes
from harmonix.space.variables import Discrete, Ranged

EVALUATED, ESTIMATED, UNKNOWN = "evaluated", "estimated", "unknown"

# Of a long range of numbers, so many on each side are options.
_MOST_NUMBERS = 3
# Where no sum explains the cost, a list this short is tried whole, and of a longer one a few.
_SHORT_LIST, _FEW = 12, 4
# In two stages, `check` is run on these random designs, and on so many options of a variable.
_RANDOM_ESTIMATES, _MOST_CHECKED = 20, 40


@dataclass(frozen=True)
class Cheaper:
    """The next cheaper option of one variable, with the others as they are.

    Attributes
    ----------
    value
        The option, or None if the trials do not show which it is.
    saving
        By how much it betters the objective. NaN if that is not known.
    fails
        By name, how far each check passes its limit, in its own units, the worst first. It is
        None if that is not known, and empty for a better design.
    basis
        ``"evaluated"``, ``"estimated"`` or ``"unknown"``.
    trial
        Its trial, if it was evaluated.
    closest
        A still cheaper option that comes nearer to passing, if one is known.
    """

    value: Any
    saving: float
    fails: dict[str, float] | None
    basis: str
    trial: Trial | None = field(default=None, repr=False)
    closest: "Cheaper | None" = field(default=None, repr=False)


class _Slot:
    """One discrete slot's options, in the order in which they are worth trying."""

    def __init__(self, evidence: Evidence, slot: int, model: CostModel, options: Vector) -> None:
        self._evidence, self.slot, self._designs = evidence, slot, dict[float, Codes | None]()
        self.tried: dict[float, Point] = {}
        self._entry, here = evidence.layout.entry_at[slot], evidence.base.codes[slot]
        savings = model.savings(slot, here, options)
        self._exact = model.exact and not np.isnan(savings).any()
        self._savings = dict(zip(options.tolist(), savings.tolist(), strict=True))
        self._whole = not self._exact and (
            evidence.geometry.unordered[slot]
            or (len(options) < _SHORT_LIST and not _is_numeric(evidence, slot))
        )
        cheaper = options[savings > 0][np.argsort(savings[savings > 0], kind="stable")].tolist()
        adjacent = [*options[options < here][-1:].tolist(), *options[options > here][:1].tolist()]
        if self._whole:
            adjacent += options.tolist()
        self._queue = cheaper if self._exact else [*dict.fromkeys(cheaper[: _FEW - 2] + adjacent)]
        # By `check`: the next cheaper option, and then the one nearest to passing if that differs.
        self.estimates: list[Point] = []
        self._barred = self._barred_option(cheaper[0]) if cheaper else None
        self._unsure = not self._exact and not all(self.design(c) is not None for c in adjacent)
        if evidence.estimator is not None:
            self._order_by_check(options)

    def design(self, code: float) -> Codes | None:
        if code not in self._designs:
            codes = self._evidence.changed(self.slot, code)
            allowed = codes is not None and self._evidence.layout.rules.hold(codes)
            self._designs[code] = codes if allowed else None
        return self._designs[code]

    def _barred_option(self, code: float) -> Cheaper | None:
        """Return an option with the rules that it breaks, if it breaks any."""
        codes = None if self.design(code) is not None else self._evidence.changed(self.slot, code)
        if codes is None:
            return None
        saving = self._savings[code] if self._exact else math.nan
        return Cheaper(
            self._entry.to_value(code), saving, self._evidence.broken_rules(codes), ESTIMATED
        )

    def _order_by_check(self, options: Vector) -> None:
        """Find the next cheaper option by running the cheap stage."""
        codes = self._queue[:_MOST_CHECKED] if self._exact else options.tolist()
        designs = (design for design in map(self.design, codes) if design is not None)
        found: list[Point] = []
        for point in filter(self._is_cheaper, map(self._evidence.estimate, designs)):
            found.append(point)
            if self._exact and point.passes:
                break
        if not found:
            return
        # Of options that cost the same, the one nearest to passing is the question.
        first = min(found, key=lambda point: (-point.cost, self._shortfall(point)))
        closest = min(found, key=lambda point: (self._shortfall(point), -point.cost))
        self.estimates = list(dict.fromkeys([first, closest]))
        self._queue, self._whole, self._exact = [first.codes.item(self.slot)], False, True
        self._savings[self._queue[0]] = self._saving(first)

    def _shortfall(self, point: Point) -> float:
        """Return a point's worst excess, as a share of its limit."""
        sizes = self._evidence.limits.sizes
        return math.inf if point.failed else float((point.excesses / sizes).max(initial=0))

    def _is_cheaper(self, point: Point) -> bool:
        cost = self._evidence.base.cost
        return point.cost < cost - 1e-12 * abs(cost)

    def _point(self, code: float) -> Point | None:
        codes = self.design(code)
        return self.tried.get(code) or (None if codes is None else self._evidence.known(codes))

    @cached_property
    def stake(self) -> float:
        """About what the next cheaper option saves, or 0 if that is not known."""
        return float(np.nan_to_num(self._savings[self._queue[0]])) if self._queue else 0.0

    def wanted(self) -> Iterator[Codes]:
        """Yield the designs to evaluate next: none if the answer is known."""
        for code in self._queue:
            if (codes := self.design(code)) is None:
                continue
            if (point := self._point(code)) is None:
                yield codes
            decides = point is None or self._is_cheaper(point) or (self._exact and point.failed)
            if decides and not self._whole:
                break

    def answer(self) -> Cheaper | None:
        """Return the next cheaper option, or None if there is none."""
        allowed = self._allowed_answer()
        if self._barred is None:
            return allowed
        judged = allowed is not None and allowed.fails is not None
        return replace(
            self._barred, closest=allowed and (allowed.closest or allowed) if judged else None
        )

    def _allowed_answer(self) -> Cheaper | None:
        wanted, found = next(self.wanted(), None), self._cheaper_points()
        first = min(found, key=lambda p: (self._saving(p), self._shortfall(p)), default=None)
        if wanted is not None and self._exact:
            first = self.estimates[0] if self.estimates else None
        if first is not None:
            answer, shortfall = self._option(first), self._shortfall(first)
        elif wanted is not None and self._exact:
            code, shortfall = wanted.item(self.slot), math.inf
            answer = Cheaper(self._entry.to_value(code), self._savings[code], None, ESTIMATED)
        else:
            unknown = wanted is not None or self._unsure or not self._evidence.knows_space
            return Cheaper(None, math.nan, None, UNKNOWN) if unknown else None
        others = [p for p in found if self._shortfall(p) < shortfall and (p.trial or not p.passes)]
        closest = min(others, key=self._shortfall, default=None)
        return replace(answer, closest=None if closest is None else self._option(closest))

    def _cheaper_points(self) -> list[Point]:
        """Return the options that are cheaper, or that failed and would have been."""
        trials = map(self._point, sorted({*self._queue[:_SHORT_LIST], *self.tried}))
        estimates = (self._evidence.known(point.codes) or point for point in self.estimates)
        points = [point for point in (*trials, *estimates) if point is not None]
        return [p for p in points if (self._saving(p) > 0 if p.failed else self._is_cheaper(p))]

    def _saving(self, point: Point) -> float:
        foreseen = self._savings.get(point.codes.item(self.slot), math.nan)
        return foreseen if point.failed else self._evidence.base.cost - point.cost

    def _option(self, point: Point) -> Cheaper:
        value = self._entry.to_value(point.codes.item(self.slot))
        if point.failed:
            # A cheap check may have ruled it out before the rest was run.
            limits = Limits(point.trial.constraints if point.trial else {})
            fails = limits.failures(np.array([-check.margin for check in limits.checks]))
            return Cheaper(value, math.nan, fails or None, EVALUATED, point.trial)
        fails, saving = self._evidence.limits.failures(point.excesses), self._saving(point)
        if point.trial is not None:
            return Cheaper(value, saving, fails, EVALUATED, point.trial)
        # That `check` finds no fault says little, since it cannot see the analysis change.
        return Cheaper(value, saving, fails or None, ESTIMATED)


def _is_numeric(evidence: Evidence, slot: int) -> bool:
    return isinstance(evidence.layout.entry_at[slot].built_in, Ranged | Discrete)


def cheaper_options(evidence: Evidence) -> dict[int, Cheaper | None]:
    """Return the answer for each discrete slot that the design uses."""
    options = _options(evidence)
    if not options:
        return {}
    model = _cost_model(evidence)
    slots = {slot: _Slot(evidence, slot, model, codes) for slot, codes in options.items()}
    for slot, points in _single_changes(evidence).items():
        if slot in slots:
            slots[slot].tried = {point.codes.item(slot): point for point in points}
    ranked = sorted(slots.values(), key=lambda each: -each.stake)
    verify(evidence, [point for each in ranked for point in each.estimates])
    while evidence.budget:
        # Every variable has its first choice before any has its second.
        turns = zip_longest(*(each.wanted() for each in ranked if not each.estimates))
        if not (designs := [codes for turn in turns for codes in turn if codes is not None]):
            break
        evidence.evaluate(designs, "cheaper")
    return {slot: each.answer() for slot, each in slots.items()}


def _cost_model(evidence: Evidence) -> CostModel:
    points, layout = evidence.points, evidence.layout
    if evidence.estimator is not None:
        designs = layout.sample(evidence.rng, layout.size + _RANDOM_ESTIMATES)
        points = [*points, *map(evidence.estimate, designs)]
    return CostModel(layout, points)


def _options(evidence: Evidence) -> dict[int, Vector]:
    """Return the other codes that each discrete slot may take, in the domain's order."""
    layout, base = evidence.layout, evidence.base.codes
    options: dict[int, Vector] = {}

    def note(entry: Entry, ctx: Any) -> None:
        domain = entry.domain or (entry.built_in and entry.built_in._domain(ctx))
        for slot in entry.slots:
            if isinstance(domain, Finite):
                codes = _codes_in(entry, domain, base.item(slot))
            elif domain is None:
                codes = _neighbours(evidence, entry, ctx, base.item(slot))
            else:
                continue
            options[slot] = np.array([code for code in codes if code != base[slot]], dtype=float)

    for part in dict.fromkeys(layout.entry_at):
        if part.domain is not None:
            note(part, {})
    layout.visit(base, note)
    return dict(sorted(options.items()))


def _codes_in(entry: Entry, domain: Finite, code: float) -> list[float]:
    indices = range(domain.count)
    if isinstance(domain, Grid | Numbers):
        here = domain.nearest_index(entry.to_value(code))
        indices = indices[max(here - _MOST_NUMBERS, 0) : here + _MOST_NUMBERS + 1]
    if entry.domain is not None:
        return list(map(float, indices))
    return [entry.to_code(domain.value(index)) for index in indices]


def _neighbours(evidence: Evidence, entry: Entry, ctx: Context, code: float) -> list[float]:
    """Return some neighbours of a value of the user's own type, which lists no values."""
    drawing = Context(evidence.rng)
    drawing.update(ctx)
    variable = entry.variable
    values = [variable.neighbor(entry.to_value(code), drawing) for _ in range(_SHORT_LIST)]
    return sorted({entry.to_code(value) for value in variable.filter(values, drawing)})


def _single_changes(evidence: Evidence) -> dict[int, list[Point]]:
    """Return by slot the trials that differ in it alone, but for what it turns on or off."""
    points = evidence.points
    differs = np.abs(np.array([point.codes for point in points]) - evidence.base.codes) > 0
    changes = defaultdict(list)
    for index in np.flatnonzero(differs.sum(axis=1) == 1):
        changes[int(differs[index].argmax())].append(points[index])
    return changes
