"""What a result says of itself: its verdict, its design and its constraints."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from harmonix.ranking.measurement import element_names
from harmonix.ranking.repeats import Repeated
from harmonix.run.checks import Constraint
from harmonix.run.printing import Section, Table, some
from harmonix.run.stopping import EXPLANATIONS
from harmonix.run.trial import Trial
from harmonix.space.encoding import label

_MOST_PER_ARRAY = 4
_MOST_CONSTRAINTS = 40
_MOST_OF_FRONT = 15
_MOST_FRONT_VARIABLES = 6
_ROUNDING_CAUTION = (
    "Rounded as here, the design may pass a limit. The result and its report have every digit."
)


class Check(NamedTuple):
    """One constraint value, by its own name."""

    name: str
    value: float
    sense: str
    limit: float
    tol: float
    margin: float
    utilisation: float
    governs: bool
    unit: str | None = None


def checks_of(name: str, constraint: Constraint) -> list[Check]:
    """Return a constraint's values one by one."""
    names = element_names(((name, np.shape(constraint.value)),), {name: constraint.labels or ()})
    fields = (np.ravel(getattr(constraint, field)).tolist() for field in Check._fields[1:-1])
    return [Check._make((*row, constraint.unit)) for row in zip(names, *fields, strict=True)]


def design_check(trial: Trial | None) -> list[Section]:
    """Return the verdict on a trial, its design and its constraints."""
    if trial is None:
        return ["No feasible design found: no design of the space has been evaluated."]
    if trial.failure is not None:
        return ["No feasible design found: every evaluation failed."]
    constraints = trial.constraints
    objective = _objectives_text(trial)
    governing = [name for name, each in constraints.items() if np.any(each.governs)]
    if trial.feasible:
        verdict = f"Feasible design with {objective}."
        if governing:
            verdict += f" Governed by {some(governing)}."
    else:
        blocking = [name for name, each in constraints.items() if not each.satisfied]
        verdict = (
            f"No feasible design found. In the way: {some(blocking)}. "
            f"The least violating design has {objective}."
        )
    design = trial.design
    values = Table(("Variable", "Value"), [(name, label(design[name])) for name in design], "<<")
    sections = [verdict, values, *_constraint_table(constraints)]
    if trial.feasible and governing and any(map(is_rounded, design.values())):
        sections.append(_ROUNDING_CAUTION)
    return sections


def uncertainty(repeated: Repeated | None) -> str:
    """Return how far the figures of a noisy run can be trusted."""
    if repeated is None:
        return "These figures are of one noisy evaluation, which may be a lucky one."
    measurement, errors = repeated.mean.measurement, repeated.value_errors
    text = (
        f"These figures are means of {len(repeated.records)} evaluations. "
        f"The objective's standard error is {repeated.objective_error:.2g}."
    )
    names = element_names(measurement.blocks, measurement.labels)
    close = np.flatnonzero(np.abs(measurement.excesses()) < 2 * errors).tolist()
    doubts = some([f"{names[index]} (± {errors[index]:.2g})" for index in close]) if close else ""
    return f"{text} Within two standard errors of a limit: {doubts}." if close else text


def _objectives_text(trial: Trial) -> str:
    values = list(map(label, trial.objectives))
    if units := trial._record.measurement.units:
        pairs = zip(values, units.objectives, strict=True)
        values = [f"{value} {unit.text}" if unit else value for value, unit in pairs]
    if names := trial.objectives.names:
        return ", ".join(f"{name} {value}" for name, value in zip(names, values, strict=True))
    return f"objective{'s' * (len(values) > 1)} {', '.join(values)}"


def is_rounded(value: object) -> bool:
    """Tell whether a number, or one of an array, has more digits than are printed."""
    if isinstance(value, np.ndarray):
        return any(map(is_rounded, value.flat))
    return isinstance(value, float) and float(label(value)) != value


def _most_used(checks: list[Check], most: int) -> list[Check]:
    ranked = sorted(range(len(checks)), key=lambda index: -checks[index].utilisation)
    return [checks[index] for index in sorted(ranked[:most])]


def _constraint_table(constraints: Mapping[str, Constraint]) -> list[Section]:
    groups = [checks_of(name, constraint) for name, constraint in constraints.items()]
    shown = [check for group in groups for check in _most_used(group, _MOST_PER_ARRAY)]
    shown = _most_used(shown, _MOST_CONSTRAINTS)
    if not shown:
        return []
    rows = [
        (c.name, label(c.value), c.sense, limit_of(c), f"{c.margin:.4g}", status_of(c))
        for c in shown
    ]
    table = Table(("Constraint", "Value", "", "Limit", "Margin", ""), rows, "<><>><")
    hidden = sum(map(len, groups)) - len(shown)
    if not hidden:
        return [table]
    return [table, f"{hidden} more values, with more to spare, are in the result's constraints."]


def limit_of(check: Check) -> str:
    """Return a constraint's limit, with its tolerance if it is an equality."""
    limit = label(check.limit) + f" ± {label(check.tol)}" * (check.sense == "=")
    return f"{limit} {check.unit}" if check.unit else limit


def status_of(check: Check) -> str:
    """Return a word for a constraint that a checker should look at."""
    return "VIOLATED" if check.margin < 0 else "governs" if check.governs else ""


def front_overview(front: Sequence[Trial], knee: Trial) -> list[Section]:
    """Return designs spread along a front, with the knee among them."""
    spread = np.linspace(0, len(front) - 1, min(len(front), _MOST_OF_FRONT)).round().astype(int)
    shown = sorted({*spread.tolist(), [trial.number for trial in front].index(knee.number)})
    names = knee.objectives.names or [f"objective {i}" for i in range(len(knee.objectives))]
    short = [name for name, value in knee.design.items() if len(label(value)) <= 24]
    variables = short[:_MOST_FRONT_VARIABLES]
    rows = []
    for index in shown:
        trial, design = front[index], front[index].design
        values = [*trial.objectives, *(design[name] for name in variables)]
        rows.append((str(index), *map(label, values), "knee" if trial == knee else ""))
    part = f", of which {len(shown)} are shown" if len(shown) < len(front) else ""
    header = ("#", *names, *variables, "")
    return [
        f"A front of {len(front)} feasible design{'s' * (len(front) > 1)}{part}.",
        Table(header, rows, ">" * (len(header) - 1) + "<"),
    ]


def closing(
    trials: Sequence[Trial], n_evals: int, stop_reason: str | None, method: str, seed: int
) -> list[Section]:
    """Return why the run stopped, and what failed."""
    count = f"{n_evals:,} evaluation{'s' * (n_evals != 1)}"
    if others := len(trials) - n_evals:
        count += f" and {others:,} trial{'s' * (others != 1)} outside the budget"
    if stop_reason is None:
        ending = f"Not finished: {count} so far."
    else:
        ending = f"Stopped after {count} ({stop_reason}): {EXPLANATIONS[stop_reason]}."
    sections: list[Section] = [f"{ending} Method {method}, seed {seed}."]
    failures = Counter(trial.failure for trial in trials if trial.failure is not None)
    if failures:
        reason, times = failures.most_common(1)[0]
        sections.append(f"{failures.total():,} failed. Most often ({times:,}): {reason}")
    return sections + _left_outside(sum(not trial.in_space for trial in trials))


def _left_outside(count: int) -> list[Section]:
    """Return a word on a study's trials that an edit of the space has left outside it."""
    text = f"Stored trials that no longer lie in the space, and so cannot be the best: {count:,}."
    return [text] if count else []
