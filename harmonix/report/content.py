"""The words and rows of the page. All of it is plain text, which the template escapes."""

import math
import re
from collections import defaultdict
from collections.abc import Mapping
from typing import Any, NamedTuple

from harmonix.analysis.explanation import Explanation
from harmonix.analysis.notes import MOST_OPTIONS
from harmonix.report.canvas import brief, shortened
from harmonix.report.reading import (
    AnyResult,
    all_checks,
    front_of,
    objective_names,
    signs_of,
    utilisation_text,
)
from harmonix.run import summary
from harmonix.run.result import ParetoResult, Result
from harmonix.run.trial import Trial
from harmonix.run.views.alternatives import changes_from
from harmonix.run.views.columns import elements, level_order, text_of
from harmonix.space.domains import is_number
from harmonix.space.encoding import describe, label
from harmonix.space.row import Row

_SENSES = {"<=": "≤", ">=": "≥", "=": "="}
_MOST_REASONS = 12
_MOST_CHECKS_IN_ORDER = 60
_MOST_CHANGES = 8
_ALTERNATIVES, _ALTERNATIVES_WITHIN = 5, (0.05, 0.25)
_MOST_FRONT_VARIABLES = 40
_LONGEST_TEXT = 600


class Value(NamedTuple):
    """A variable's value, and what else a checker needs: all its digits, or a row's cells."""

    name: str
    text: str
    detail: str
    is_number: bool


def sheet_of(trial: Trial) -> dict[str, Any]:
    """Return what the page says of one design."""
    checks = all_checks(trial)
    if long := len(checks) > _MOST_CHECKS_IN_ORDER:
        checks.sort(key=lambda check: (check.margin >= 0, not check.governs))
    info = trial.info if isinstance(trial.info, Mapping) else {"info": trial.info}
    values = [
        Value(name, text_of(value), _detail(value), is_number(value))
        for name, value in elements(trial.design).items()
    ]
    rows = dict.fromkeys((v.text, v.detail) for v in values if v.detail and not v.is_number)
    return {
        "number": trial.number,
        "objectives": list(map(label, trial.objectives)),
        "variables": values,
        "rows": sorted(rows, key=lambda row: level_order(row[0])),
        "checks": list(map(_check_row, checks)),
        "long": long,
        "has_zero_limit": any(check.limit == 0 for check in checks),
        "outputs": [(label(k), _clipped(label(v))) for k, v in info.items() if v is not None],
    }


def _clipped(text: str) -> str:
    return text if len(text) <= _LONGEST_TEXT else f"{text[:_LONGEST_TEXT]} …"


def _detail(value: Any) -> str:
    if isinstance(value, Row):
        cells = [(c, cell) for c, cell in value.items() if c != value._key and cell is not None]
        return _clipped(", ".join(f"{column} = {label(cell)}" for column, cell in cells))
    # A design that sits on a limit may pass it once rounded.
    return repr(float(value)) if summary.is_rounded(value) else ""


def _check_row(check: summary.Check) -> tuple[str, ...]:
    limit = summary.limit_of(check)
    numbers = label(check.value), _SENSES[check.sense], limit, f"{check.margin:.4g}"
    return check.name, *numbers, utilisation_text(check, 3), summary.status_of(check)


def verdict_of(result: AnyResult) -> str:
    """Return the sentence that a printed result opens with."""
    count = len(front_of(result))
    if count:
        return f"A front of {count:,} feasible design{'s' * (count > 1)}."
    return str(summary.design_check(result.best)[0])


def _most_used(trial: Trial) -> str:
    check = max(all_checks(trial), key=lambda check: check.utilisation, default=None)
    return "" if check is None else f"{check.name} ({utilisation_text(check, 3)})"


def alternatives_of(result: Result) -> dict[str, Any]:
    """Return the alternatives, and how far from the best they had to be sought."""
    for within in _ALTERNATIVES_WITHIN:
        if trials := result.alternatives(_ALTERNATIVES, within=within):
            break
    return {"within": f"{within:.0%}", "rows": _alternative_rows(result, trials)}


def _alternative_rows(result: Result, trials: list[Trial]) -> list[dict[str, Any]]:
    if result.best is None or not trials:
        return []
    rows = []
    for trial, changes in zip(
        trials, changes_from(result.best, trials, result.trials), strict=True
    ):
        gap = trial.objective - result.objective
        share = 100 * gap / abs(result.objective) if result.objective else math.inf
        rows.append(
            {
                "number": trial.number,
                "objective": label(trial.objective),
                "gap": f"{share:+.3g}%" if abs(share) < 1000 else f"{gap:+.4g}",
                "changes": list(changes.items())[:_MOST_CHANGES],
                "more": max(len(changes) - _MOST_CHANGES, 0),
                "most_used": _most_used(trial),
            }
        )
    return rows


def cheaper_rows(why: Explanation) -> list[tuple[str, ...]]:
    """Return every next cheaper option that was judged, if they are too many for sentences."""
    rows: list[tuple[str, ...]] = []
    for variable, found in why.cheaper.items():
        several = isinstance(found, list)
        for index, option in enumerate(found if several else [found]):
            if option is not None and option.fails is not None:
                worst, excess = next(iter(option.fails.items()), ("nothing", math.nan))
                saving, by = ("" if math.isnan(n) else brief(n) for n in (option.saving, excess))
                name = variable + f"[{index}]" * several
                rows.append((name, text_of(option.value), saving, worst, by, option.basis))
    return rows if len(rows) > MOST_OPTIONS else []


def front_table(result: ParetoResult) -> dict[str, Any]:
    """Return the front's objectives and first variables. A cell is its text and its number."""
    designs = [elements(trial.design) for trial in result.front]
    names = objective_names(result)
    every = list(dict.fromkeys(name for design in designs for name in design))
    varying = [n for n in every if len({text_of(design.get(n)) for design in designs}) > 1]
    variables = (every if len(every) <= _MOST_FRONT_VARIABLES else varying)[:_MOST_FRONT_VARIABLES]
    rows = [
        [index, *trial.objectives, *map(design.get, variables)]
        for index, (trial, design) in enumerate(zip(result.front, designs, strict=True))
    ]
    return {
        "header": ["#", *names, *variables],
        "numeric": [any(is_number(row[column]) for row in rows) for column in range(len(rows[0]))],
        "rows": [
            [(shortened(text_of(v), 40), repr(float(v)) if is_number(v) else "") for v in row]
            for row in rows
        ],
        "knee": result.front.index(result.knee()),
        "hidden": len(every) - len(variables),
    }


def failure_rows(result: AnyResult) -> list[dict[str, Any]]:
    """Return the failed trials by reason, the commonest first, each with its first design."""
    failed = [trial for trial in result.trials if trial.failure is not None]
    # Reasons that quote numbers may all differ, and would bury the few that there really are.
    many = len({trial.failure for trial in failed}) > _MOST_REASONS
    groups: dict[str, list[Trial]] = defaultdict(list)
    for trial in failed:
        reason = str(trial.failure)
        groups[re.sub(r"-?\d[\d.]*(e[-+]?\d+)?", "#", reason) if many else reason].append(trial)
    ranked = sorted(groups.items(), key=lambda group: -len(group[1]))
    if rest := [trial for _, trials in ranked[_MOST_REASONS:] for trial in trials]:
        rest.sort(key=lambda trial: trial.number)
        ranked[_MOST_REASONS:] = [(f"{len(ranked) - _MOST_REASONS:,} other reasons", rest)]
    return [
        {
            "reason": _clipped(reason),
            "count": len(trials),
            "number": trials[0].number,
            "design": _clipped(describe(trials[0].design, most=12)),
        }
        for reason, trials in ranked
    ]


def goals_of(result: AnyResult) -> list[tuple[str, str]]:
    """Return each objective's name, and whether it was minimised or maximised."""
    pairs = zip(objective_names(result), signs_of(result), strict=False)
    return [(name, "maximised" if sign < 0 else "minimised") for name, sign in pairs]
