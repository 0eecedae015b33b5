"""An explanation as short sentences, each of which says how its figures are known."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from harmonix.analysis.continuous.prices import Prices
from harmonix.analysis.discrete.cheaper import UNKNOWN, Cheaper
from harmonix.analysis.evidence import Evidence
from harmonix.analysis.optimality import Optimality
from harmonix.analysis.steps import MODEST_MOVE, Step
from harmonix.run.printing import some
from harmonix.run.trial import Trial
from harmonix.run.views.columns import elements, text_of
from harmonix.space.encoding import label

MOST_OPTIONS, _MOST_VALUES, _MOST_CHANGES = 16, 5, 4
# Of more variables than are all written up, so many are.
_FOREMOST = 10


class Findings(NamedTuple):
    """All that has been worked out about a design."""

    prices: Prices
    steps: Mapping[str, list[Step]]
    in_the_way: NDArray[np.bool_]
    cheaper: Mapping[int, Cheaper | None]
    optimality: Optimality
    n_evals: int


def notes_on(evidence: Evidence, findings: Findings) -> dict[str, list[str]]:
    """Return the sentences by heading, with no heading left empty."""
    design, limits = _Design(evidence, findings), _Prices(evidence, findings)
    if not evidence.base.passes:
        return {"The design": list(limits.infeasible())}
    notes = {
        "The design": list(design.verdict()),
        "What the limits cost": list(limits.limits()),
        "What the bounds cost": list(limits.bounds()),
        "Why not smaller, with all else unchanged": list(design.cheaper()),
        "What is known": list(design.basis()),
    }
    return {heading: sentences for heading, sentences in notes.items() if sentences}


def _number(value: float, digits: int = 4) -> str:
    rounded = float(f"{value:.{digits}g}")
    return f"{rounded:,.0f}" if 1e3 <= abs(rounded) < 1e12 else label(rounded)


def _count(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


class _Writer:
    """The phrases that all the sentences share."""

    def __init__(self, evidence: Evidence, findings: Findings) -> None:
        assert evidence.base.trial is not None
        self._evidence, self._findings, self._trial = evidence, findings, evidence.base.trial
        self._limits, self._prices = evidence.limits, findings.prices
        self._objective = (*self._trial.objectives.names, "the objective")[0]
        self._save = "save" if evidence.signs[0] > 0 else "gain"

    def _saving(self, saving: float) -> str:
        share = 100 * saving / abs(self._trial.objective) if self._trial.objective else math.inf
        return _number(saving) + f" ({_number(share, 2)}%)" * (share < 1000)

    def _fails(self, failures: Mapping[str, float]) -> str:
        (name, excess), *others = failures.items()
        limit = self._limits.limit_of(name)
        share = f" ({_number(100 * excess / abs(limit), 2)}%)" if limit else ""
        worst = f"the rule {name}" if math.isnan(excess) else f"{name} by {_number(excess)}{share}"
        return f"fails {worst}" + f" and {_count(len(others), 'more check')}" * bool(others)


class _Prices(_Writer):
    """The sentences on limits and bounds."""

    def infeasible(self) -> Iterator[str]:
        failures = self._limits.failures(self._evidence.base.excesses)
        yield f"Trial {self._trial.number} is not feasible: it {self._fails(failures)}."
        found = [(name, step) for name in self._limits.spans for step in self._findings.steps[name]]
        for name, step in found:
            yield f"{self._moved(name, step)}, trial {step.trial.number} would pass (evaluated)."
        if not found:
            yield "No trial would pass if only one constraint were eased."

    def limits(self) -> Iterator[str]:
        slack, unknown = [], []
        for name, span in self._limits.spans.items():
            priced, total = list(self._slopes(name, span)), self._prices.totals[name]
            binds = total != 0 or self._findings.in_the_way[span].any()
            stepped = list(self._steps(name, span)) if binds else []
            has_steps = bool(self._findings.steps[name])
            yield from priced + stepped
            if not binds:
                slack.append(name)
            elif math.isnan(total) and not priced and (self._has_slopes or not has_steps):
                unknown.append(name)
        if unknown and self._has_slopes:
            yield f"The trials show no price per unit for {some(unknown)}."
        elif unknown:
            rules = set(self._limits.owners[self._evidence.rule_span])
            if names := [name for name in unknown if name not in rules]:
                yield f"No cheaper trial would pass if only one of these were eased: {some(names)}."
            if names := [name for name in unknown if name in rules]:
                yield f"No design is evaluated past a rule, so there is no price for {some(names)}."
        if slack:
            yield f"These do not bind, and so cost nothing: {some(slack)}."

    @property
    def _has_slopes(self) -> bool:
        return bool(self._evidence.geometry.real.any())

    def _rate(self, what: str, price: float) -> str:
        change = price * self._evidence.signs[0]
        verb, amount = "raises" if change > 0 else "lowers", _number(abs(change), 3)
        return f"Each unit added to {what} {verb} {self._objective} by {amount} (estimated)."

    def _slopes(self, name: str, span: slice) -> Iterator[str]:
        prices, checks = self._prices.limits[span], self._limits.checks[span]
        total, priced = self._prices.totals[name], np.flatnonzero(np.nan_to_num(prices))
        if priced.size == 1:
            check = checks[priced[0]]
            yield self._rate(f"the limit on {check.name} ({label(check.limit)})", prices[priced[0]])
        elif np.nan_to_num(total):
            yield self._rate(f"all the limits on {name}", total)
        if priced.size > 1:
            changes = self._evidence.signs[0] * prices
            ranked = sorted(priced, key=lambda index: -abs(changes[index]))
            parts = [f"{checks[index].name} {_number(changes[index], 3)}" for index in ranked]
            yield f"One by one, each unit changes it by: {some(parts, _MOST_VALUES)} (estimated)."
        shared = [i - span.start for i in self._prices.shared if span.start <= i < span.stop]
        if names := [checks[index].name for index in shared]:
            yield f"These bind as one and share a price, so ease them together: {some(names)}."
        if priced.size and (names := [checks[i].name for i in np.flatnonzero(np.isnan(prices))]):
            yield f"The trials show no price per unit for {some(names)}."

    def _moved(self, name: str, step: Step) -> str:
        checks = self._limits.checks[self._limits.spans[name]]
        move = f"{'rose' if step.move > 0 else 'fell'} by {_number(abs(step.move))}"
        if len(checks) > 1:
            return f"If the limits on {name} {move}"
        return f"If the limit on {name} ({label(checks[0].limit)}) {move}"

    def _steps(self, name: str, span: slice) -> Iterator[str]:
        steps = self._findings.steps[name]
        modest = self._modest(span.start, steps) if steps else []
        for step in {id(step): step for step in steps[:1] + modest[-1:]}.values():
            yield (
                f"{self._moved(name, step)}, trial {step.trial.number} would pass and "
                f"{self._save} {self._saving(step.saving)} (evaluated)."
            )
        if span.stop - span.start > 1 and steps:
            parts = map(self._cost_at, self._costliest(span)[:_MOST_VALUES])
            yield f"The limits that cost most (evaluated): {'; '.join(parts)}."
        elif span.stop - span.start > 1 and math.isnan(self._prices.totals[name]):
            tightest = sorted(self._limits.checks[span], key=lambda check: -check.utilisation)
            margins = [f"{c.name} by {_number(c.margin, 3)}" for c in tightest[:_MOST_VALUES]]
            yield f"The values nearest their limits pass: {', '.join(margins)} (evaluated)."

    def _cost_at(self, step: Step) -> str:
        others = f" along with {_count(len(step.at) - 1, 'other')}" * (len(step.at) > 1)
        eased = f"eased by {_number(abs(step.move), 3)}{others}"
        return f"{step.at[0]}, {eased}, {self._save}s {_number(step.saving)}"

    def _modest(self, index: int, steps: list[Step]) -> list[Step]:
        return [step for step in steps if abs(step.move) <= MODEST_MOVE * self._limits.sizes[index]]

    def _costliest(self, span: slice) -> list[Step]:
        """Return each value's modest step that saves most or, with none, the nearest steps."""
        indices, steps = range(span.start, span.stop), self._findings.steps
        own = {index: steps.get(self._limits.checks[index].name, []) for index in indices}
        modest = [step for index, each in own.items() for step in self._modest(index, each)[-1:]]
        nearest = sorted((each[0] for each in own.values() if each), key=lambda s: abs(s.move))
        return sorted(modest or nearest[:_MOST_VALUES], key=lambda step: -step.saving)

    def bounds(self) -> Iterator[str]:
        evidence, prices = self._evidence, self._prices.bounds
        resting = np.flatnonzero((prices != 0) & evidence.geometry.real).tolist()
        priced = [slot for slot in resting if not np.isnan(prices[slot])]
        priced.sort(key=lambda slot: -abs(prices[slot]))
        for slot in priced[:_FOREMOST]:
            side = "upper" if self._prices.sides[slot] > 0 else "lower"
            bound = f"the {side} bound of {evidence.name_of(slot)}"
            yield self._rate(f"{bound} ({label(evidence.value_at(slot))})", prices[slot])
        if names := list(map(evidence.name_of, priced[_FOREMOST:])):
            yield f"A unit changes it by less for {some(names)}."
        if names := [evidence.name_of(slot) for slot in resting if np.isnan(prices[slot])]:
            yield f"The trials show no price for the bound of {some(names)}."


class _Design(_Writer):
    """The sentences on the design and its neighbours."""

    def _changes(self, other: Trial, but: str | None = None) -> list[str]:
        ours, chosen = elements(self._trial.design), self._evidence.slots_by_name
        return [
            f"{name} = {text_of(value)}"
            for name, value in elements(other.design).items()
            if name != but and name in chosen and text_of(value) != text_of(ours.get(name))
        ]

    def verdict(self) -> Iterator[str]:
        better, local_optimum, _ = self._findings.optimality
        name = self._objective.removeprefix("the ")
        yield f"Trial {self._trial.number} is feasible, with {name} {label(self._trial.objective)}."
        if len(self._evidence.signs) > 1:
            yield f"It is judged by {self._objective}, with its other objectives held as limits."
        if better is not None:
            saving = self._saving(abs(better.objective - self._trial.objective))
            changes = some(self._changes(better), _MOST_CHANGES)
            yield (
                f"It is not {'a local optimum' if local_optimum is False else 'the best'}: trial "
                f"{better.number} is feasible and {self._save}s {saving}"
                f"{f', with {changes}' if changes else ''} (evaluated)."
            )
        elif local_optimum is False:
            yield "By its slopes it is not a local optimum (estimated). Let the search go on."
        elif local_optimum:
            yield "No small change was found that betters it. A very different design still might."
        else:
            yield "The trials do not show whether a small change would better it."

    def cheaper(self) -> Iterator[str]:
        answers = {self._evidence.name_of(s): each for s, each in self._findings.cheaper.items()}
        options = {name: each for name, each in answers.items() if each is not None}
        ranked = sorted(options, key=lambda name: -np.nan_to_num(options[name].saving))
        judged = [name for name, each in options.items() if each.fails is not None or each.trial]
        shown = judged
        if len(judged) > MOST_OPTIONS:
            shown = [name for name in ranked if name in judged][:_FOREMOST]
        for name in shown:
            yield " ".join(self._option(name, options[name]))
        if hidden := len(judged) - len(shown):
            yield f"The next cheaper options of {hidden:,} more variables {self._save} less."
        foreseen = [
            (n, options[n]) for n in ranked if n not in judged and options[n].basis != UNKNOWN
        ]
        if parts := [f"{n} = {text_of(c.value)} ({_number(c.saving)})" for n, c in foreseen]:
            yield (
                f"These were not evaluated, so what they fail is not known. With what each would "
                f"{self._save} (estimated): {some(parts, _MOST_VALUES)}."
            )
        if names := [name for name, each in options.items() if each.basis == UNKNOWN]:
            yield f"No cheaper option was tried for {some(names)}."
        if names := [name for name in answers if name not in options]:
            yield f"There is no cheaper option for {some(names)}."

    def _option(self, name: str, option: Cheaper) -> Iterator[str]:
        value = self._evidence.value_at(self._evidence.slots_by_name[name])
        subject = f"Variable {name}" if name[0].isdigit() else name
        swap = f"{subject}: {text_of(option.value)} in place of {text_of(value)}"
        if option.trial and (forced := self._changes(option.trial, name)):
            swap += f", and so {some(forced, _MOST_CHANGES)},"
        yield f"{swap} {self._outcome(option)}."
        if option.closest is not None:
            yield f"{text_of(option.closest.value)} {self._outcome(option.closest)}."

    def _outcome(self, option: Cheaper) -> str:
        if option.fails is None:
            assert option.trial is not None
            return f"could not be evaluated: {str(option.trial.failure)[:200].rstrip('.')}"
        verdict = f"but {self._fails(option.fails)}" if option.fails else "and passes every check"
        if math.isnan(option.saving):
            return f"{verdict.removeprefix('but ')} ({option.basis})"
        return f"would {self._save} {self._saving(option.saving)}, {verdict} ({option.basis})"

    def basis(self) -> Iterator[str]:
        evidence, added = self._evidence, self._findings.n_evals
        more = f" and {_count(added, 'more evaluation')}" if added else ""
        yield f"This rests on {_count(len(evidence.result.trials) - added, 'trial')}{more}."
        if np.nan_to_num([*self._prices.limits, *self._prices.bounds]).any():
            held = ", with the discrete choices held" * (not evidence.geometry.real.all())
            yield f"Prices are slopes, which hold for small changes{held}."
        if not evidence.knows_space:
            yield "A study does not store its space, so the bounds and options are those tried."
        if evidence.result.settings.noisy:
            yield "The objective is noisy, so a small saving or a narrow failure may be chance."
        if self._findings.optimality.local_optimum is None and not evidence.budget:
            remedy = "a larger max_evals" if evidence.has_objective else "the objective"
            yield f"Given {remedy}, harmonix.explain may settle what is not known."
