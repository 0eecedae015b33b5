"""`explain`, and what it returns."""

import html
import math
import textwrap
from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np

from harmonix.analysis.continuous.locality import Locality
from harmonix.analysis.continuous.prices import Prices, prices_at, without_slopes
from harmonix.analysis.discrete.cheaper import Cheaper, cheaper_options
from harmonix.analysis.evidence import AnyResult, Evidence
from harmonix.analysis.notes import Findings, notes_on
from harmonix.analysis.optimality import optimality_of
from harmonix.analysis.steps import Step, limits_in_the_way, steps_of
from harmonix.errors import OptionError
from harmonix.run.evaluators import Objective
from harmonix.run.known.extension import extend
from harmonix.run.options import EvaluationOptions, spelling_out_options
from harmonix.run.result import ParetoResult
from harmonix.run.settings import count_of
from harmonix.run.trial import Trial
from harmonix.space.design_space import DesignSpace
from harmonix.space.entries import Entry
from harmonix.space.variables import Discrete, Ranged

_LINE_WIDTH = 96


@dataclass(frozen=True, eq=False, repr=False)
class Explanation:
    """Why a design is as it is. Printed, it is a few sentences for a design note.

    Attributes
    ----------
    limits
        For each constraint and rule, the change in the objective for each unit by which its limit
        rises: an array for an array, 0 where it does not bind, and NaN where there is no slope or
        the trials do not show it. It is estimated, with the discrete choices held.
    bounds
        The same for each numeric variable, of the bound that it rests on.
    steps
        For each constraint, evaluated designs that are better and fail only that one. Each has
        the ``move`` that the limit needs, the ``saving``, the values that it fails ``at``, and
        its ``trial``. A value of an array, such as ``"pressure[J12]"``, has those it fails worst.
    cheaper
        For each discrete variable, or in a list for each of its copies, the next cheaper option:
        its ``value``, its ``saving``, the checks that it ``fails``, its ``basis``, its
        ``trial``, and the ``closest`` to passing of those cheaper still.
        It is None where no option is cheaper.
    local_optimum
        Whether no small change betters the design, or None if that is not known.
    better
        A feasible trial that is better than the design, or None.
    trial
        The design that is explained.
    result
        The result, with the evaluations that were made to explain it.
    n_evals
        How many those are.
    notes
        The sentences, by heading.

    Examples
    --------
    >>> import harmonix as hx
    >>> def tie(d):
    ...     return d["area"], {"stress": hx.at_most(470_000 / d["area"], 235)}
    >>> space = hx.DesignSpace({"area": hx.Discrete([1880, 2000, 2500])})
    >>> hx.explain(hx.minimize(tie, space, max_evals=3)).cheaper["area"]
    Cheaper(value=1880, saving=120.0, fails={'stress': 15.0}, basis='evaluated')
    """

    limits: dict[str, Any]
    bounds: dict[str, Any]
    steps: dict[str, list[Step]]
    cheaper: dict[str, Any]
    local_optimum: bool | None
    better: Trial | None
    trial: Trial
    result: AnyResult
    n_evals: int
    notes: dict[str, list[str]]

    def __repr__(self) -> str:
        wrapper = textwrap.TextWrapper(_LINE_WIDTH, "- ", "  ", break_on_hyphens=False)
        return "\n\n".join(
            "\n".join([heading, *map(wrapper.fill, sentences)])
            for heading, sentences in self.notes.items()
        )

    def _repr_html_(self) -> str:
        parts = (
            f"<h4>{heading}</h4><ul>{''.join(f'<li>{html.escape(s)}</li>' for s in sentences)}</ul>"
            for heading, sentences in self.notes.items()
        )
        # These classes keep MathJax from reading dollar signs in names.
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


@spelling_out_options
def explain(
    result: AnyResult,
    objective: Objective | None = None,
    *,
    max_evals: int = 50,
    space: DesignSpace | None = None,
    trial: Trial | None = None,
    **options: Unpack[EvaluationOptions],
) -> Explanation:
    """Tell what each limit costs, and why no variable is a size smaller.

    Parameters
    ----------
    result : Result or ParetoResult
        It is not changed. A design on a front is explained as the best in the first objective of
        those that are no worse in the others, so the other objectives have prices as limits do.
    objective : callable, optional
        The run's own. Without it nothing is evaluated, and the trials say what they can.
    max_evals : int
        The most evaluations to add. The run's study keeps them.
    space : DesignSpace, optional
        For a loaded study, which does not store its space. It is needed with ``objective``.
    trial : Trial, optional
        The trial to explain. The default is the best, or the knee of a front.
    catch, vectorized, workers, executor, timeout, retries
        As for `minimize`.

    Returns
    -------
    Explanation

    Examples
    --------
    >>> import harmonix as hx
    >>> def tie(d):
    ...     return d["area"], {"stress": hx.at_most(470_000 / d["area"], 235)}
    >>> space = hx.DesignSpace({"area": hx.Continuous(100, 9000)})
    >>> why = hx.explain(hx.minimize(tie, space, max_evals=60, seed=1), tie)
    >>> round(why.limits["stress"], 1)
    -8.5
    """
    budget = count_of("max_evals", max_evals, least=0)
    trial = _checked(result, objective, space, trial)
    if space is not None or (options and objective):
        # With no designs this evaluates nothing: it checks the options, and places the trials.
        result = extend(result, objective or str, [], "", space=space, **options)[0]  # type: ignore[type-var]
        trial = result.trials[trial.number]
    if not trial.in_space:
        raise OptionError(f"Trial {trial.number} is not in the space, so it cannot be explained.")

    def evaluate(so_far: Any, designs: list[dict[str, Any]], step: str) -> Any:
        assert objective is not None
        is_first = so_far is result
        return extend(so_far, objective, designs, f"explain/{step}", verifies=is_first, **options)

    evidence = Evidence(result, trial, objective, evaluate, budget if objective else 0)
    return _explanation(evidence, trial, len(result.trials))


def _checked(result: Any, objective: Any, space: Any, trial: Any) -> Trial:
    """Return the trial to explain, or raise `OptionError` for an argument that cannot be used."""
    if not isinstance(result, AnyResult):
        raise OptionError(
            f"result is a {type(result).__name__}. Give what minimize, maximize or pareto "
            "returned, or load(path) for a stored study."
        )
    if objective is not None and not callable(objective):
        raise OptionError(f"objective is a {type(objective).__name__}. Give the run's function.")
    if objective is not None and space is None and result._book.space is None:
        raise OptionError("A study does not store its space. To evaluate more, give it as space.")
    if trial is None:
        trial = result.knee() if isinstance(result, ParetoResult) and result.front else result.best
    elif not (isinstance(trial, Trial) and trial in result.trials[trial.number :][:1]):
        raise OptionError(f"trial is {trial!r:.60}. Give one of this result's trials.")
    if trial is None or trial.failure is not None:
        reason = "the run has no trials" if trial is None else f"it failed ({trial.failure})"
        raise OptionError(f"There is no design to explain: {reason}.")
    return result.trials[int(trial.number)]


def _explanation(evidence: Evidence, trial: Trial, count_before: int) -> Explanation:
    locality = Locality(evidence)
    prices = prices_at(evidence, locality)
    cheaper = cheaper_options(evidence) if trial.feasible else {}
    optimality = optimality_of(evidence, locality, prices, cheaper)
    if optimality.far:
        prices = without_slopes(evidence)
    steps = steps_of(evidence, prices.totals)
    in_the_way = limits_in_the_way(evidence, steps, cheaper)
    if not locality.slots.size:
        prices.withhold(evidence.limits, in_the_way)
    n_evals = len(evidence.result.trials) - count_before
    sign = evidence.signs[0]
    return Explanation(
        limits=evidence.limits.by_name(sign * prices.limits + 0.0),
        bounds=_bounds_by_name(evidence, prices),
        steps=steps,
        cheaper=_cheaper_by_name(evidence, cheaper),
        local_optimum=optimality.local_optimum,
        better=optimality.better,
        trial=trial,
        result=evidence.result,
        n_evals=n_evals,
        notes=notes_on(evidence, Findings(prices, steps, in_the_way, cheaper, optimality, n_evals)),
    )


def _used(evidence: Evidence) -> list[Entry]:
    entries = (entry for entry in evidence.layout.entries if not entry.derived)
    return [entry for entry in entries if not math.isnan(evidence.base.codes[entry.slots.start])]


def _bounds_by_name(evidence: Evidence, prices: Prices) -> dict[str, Any]:
    row = np.add(evidence.signs[0] * prices.bounds, 0.0)
    return {
        entry.name: row[entry.span].item() if entry.size is None else row[entry.span]
        for entry in _used(evidence)
        if isinstance(entry.built_in, Ranged | Discrete)
    }


def _cheaper_by_name(evidence: Evidence, cheaper: dict[int, Cheaper | None]) -> dict[str, Any]:
    found = {e: [cheaper[s] for s in e.slots] for e in _used(evidence) if e.slots.start in cheaper}
    return {e.name: each[0] if e.size is None else each for e, each in found.items()}
