"""`sweep`: the best design for each value of a parameter, each search started from the last."""

import dataclasses
import re
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, Unpack

import numpy as np

from harmonix.analysis.sweep import Sweep
from harmonix.errors import OptionError
from harmonix.ranking.record import by_rank
from harmonix.run.api import maximize, minimize
from harmonix.run.evaluators import Objective
from harmonix.run.known.extension import extend
from harmonix.run.options import EvaluationOptions, MinimizeOptions, spelling_out_options
from harmonix.run.result import Result
from harmonix.run.settings import count_of, study_path
from harmonix.space.design_space import DesignSpace
from harmonix.space.domains import is_number
from harmonix.space.encoding import identity, label
from harmonix.space.geometry import Geometry

Design = dict[str, Any]

# A search from a neighbour's design ends after this share of the budget without a gain, but not
# before it has had this many evaluations for each variable, and this many in all.
_PATIENCE, _PATIENCE_PER_SLOT, _LEAST_PATIENCE = 0.15, 3, 8
# The first search leaves this share of its budget for the way back.
_RESERVE = 0.1
# On the way back, a neighbour's design is searched from if it is better by this share.
_LEAST_GAIN = 1e-4


@spelling_out_options
def sweep(
    objective_for: Callable[[Any], Objective],
    space: DesignSpace | Callable[[Any], DesignSpace],
    values: Iterable[Any],
    *,
    goal: str = "minimize",
    **options: Unpack[MinimizeOptions],
) -> Sweep:
    """Find the best design for each value of a parameter, such as a load or a limit.

    The values are taken in rising order, and each search starts from the design before. On the
    way back each value also tries the design after, which mends an unlucky search.

    Parameters
    ----------
    objective_for : callable
        Takes a value, and returns the objective for it. It is called again on the way back.
    space : DesignSpace, or a function of the value that returns one
    values : iterable
        Those that are not numbers are taken in the order given.
    goal : {"minimize", "maximize"}
    max_evals : int
        The most for each value.
    patience : int, optional
        For each value after the first. The default is 15% of ``max_evals``.
    start : iterable of dict
        For the first value.
    study : str or path, optional
        Each value has its own file: ``loads.db`` gives ``loads-100.db`` and so on.

    The other parameters are `minimize`'s.

    Returns
    -------
    Sweep
        A result for each value, in the order given. After Ctrl-C, for those that were begun.

    Examples
    --------
    >>> import harmonix as hx
    >>> def tie(load):
    ...     return lambda d: (d["area"], {"stress": hx.at_most(1000 * load / d["area"], 235)})
    >>> space = hx.DesignSpace({"area": hx.Discrete([500, 700, 900])})
    >>> [result.objective for result in hx.sweep(tie, space, [100, 150, 160], max_evals=9)]
    [500.0, 700.0, 700.0]
    """
    values = _checked_values(objective_for, values, goal, options)
    order = sorted(values) if all(map(is_number, values)) else values
    studies = _studies(options.get("study"), order)
    cases = [
        _Case(value, objective_for, space, goal, {**options, "study": study})
        for value, study in zip(order, studies, strict=True)
    ]
    done = _forwards(cases)
    if len(done) == len(cases) and not done[-1].interrupted:
        for after, case in zip(done[:0:-1], done[-2::-1], strict=True):
            case.reconsider(after.result)
            if case.interrupted:
                break
    results = {identity(case.value): case.counted() for case in done}
    begun = [value for value in values if identity(value) in results]
    return Sweep(begun, [results[identity(value)] for value in begun])


def _checked_values(
    objective_for: Any, values: Any, goal: str, options: Mapping[str, Any]
) -> list[Any]:
    if not callable(objective_for):
        raise OptionError(
            f"objective_for is a {type(objective_for).__name__}. Give a function that takes a "
            "value and returns an objective."
        )
    if goal not in ("minimize", "maximize"):
        raise OptionError(f"goal is {goal!r}. Give 'minimize' or 'maximize'.")
    if options.get("known") is not None:
        raise OptionError("Known outcomes hold for one value only. Give their designs as start.")
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise OptionError(f"values is {values!r}. Give a list, such as [100, 150, 200].")
    listed = [value.item() if isinstance(value, np.generic) else value for value in values]
    if not listed or len(set(map(identity, listed))) < len(listed):
        raise OptionError(f"values is {listed!r:.80}. Give one value or more, and each only once.")
    if any(is_number(value) and not np.isfinite(value) for value in listed):
        raise OptionError(f"values is {listed!r:.80}. Give finite numbers.")
    return listed


def _studies(study: Any, values: list[Any]) -> list[Path | None]:
    if study is None:
        return [None] * len(values)
    path = study_path(study)
    texts = [f"{value:.12g}" if is_number(value) else label(value) for value in values]
    names = [re.sub(r"[^\w.+-]+", "_", text)[:80] for text in texts]
    if len({name.casefold() for name in names}) < len(names):
        raise OptionError(
            "Two of the values would give their studies one name. Sweep over numbers or short "
            "names, and look the rest up in objective_for."
        )
    return [path.with_name(f"{path.stem}-{name}{path.suffix}") for name in names]


class _Case:
    """The search for one value."""

    result: Result

    def __init__(
        self, value: Any, objective_for: Any, space: Any, goal: str, options: dict[str, Any]
    ) -> None:
        self.value, self._objective_for, self._options = value, objective_for, options
        self._search = minimize if goal == "minimize" else maximize
        self._budget = count_of("max_evals", options["max_evals"])
        self.space = space(value) if callable(space) else space
        if not isinstance(self.space, DesignSpace):
            raise OptionError(
                f"space is a {type(self.space).__name__}. Give a DesignSpace, or a function of "
                "the value that returns one."
            )
        usual = max(round(_PATIENCE * self._budget), _PATIENCE_PER_SLOT * self.space._layout().size)
        self._patience = options.get("patience") or max(usual, _LEAST_PATIENCE)
        self.interrupted, self._legs = False, 0

    def _run(self, **options: Any) -> None:
        try:
            self.result = self._search(self._objective, self.space, **self._options | options)
        except Exception as error:
            error.add_note(f"In the sweep, at the value {label(self.value)}.")
            raise
        self.interrupted = self.result.stop_reason == "interrupted"

    def begin(self, before: list["_Case"], alone: bool) -> None:
        """Search from the designs of the values before, or afresh if there are none."""
        self._objective = self._objective_for(self.value)
        if not callable(self._objective):
            raise OptionError(
                f"objective_for({label(self.value)}) returned a {type(self._objective).__name__}. "
                "Return the objective for that value: a function of a design."
            )
        if not before:
            reserve = 0 if alone else int(_RESERVE * self._budget)
            self._run(max_evals=self._budget - reserve, patience=None)
            return
        starts = [
            d for d in (_extrapolated(before, self), before[-1].result.design) if d in self.space
        ]
        if self._options.get("seed") is None:
            self._options["seed"] = before[0].result.seed
        self._run(start=starts, patience=self._patience if starts else None)
        if not self.result.feasible and self.result.stop_reason == "patience":
            self._go_on(None)

    def _go_on(self, patience: int | None) -> None:
        """Search on from the trials so far, with what is left of the budget."""
        left = self._budget - len(self.result.trials)
        if left > 0 and self._options["study"] is not None:
            self._run(start=(), patience=patience, max_evals=self.result.n_evals + left)
        elif left > 0:
            self._run(start=(), patience=patience, max_evals=left, known=self.result)
            self._legs += 1

    def reconsider(self, after: Result) -> None:
        """Try the next value's design, and search on from it if it is the better."""
        best = self.result.best
        if (
            best is None
            or len(self.result.trials) >= self._budget
            or after.design not in self.space
        ):
            return
        # It may have set up one shared model, which the later values have changed since.
        self._objective = self._objective_for(self.value)
        how = {k: v for k, v in self._options.items() if k in EvaluationOptions.__annotations__}
        self.result, (trial,) = extend(
            self.result, self._objective, [after.design], "sweep/neighbour", **how
        )
        self.interrupted = trial is None
        if trial is None or by_rank(trial._record) >= by_rank(best._record):
            return
        if not best.feasible or abs(trial.objective - best.objective) > _LEAST_GAIN * abs(
            best.objective
        ):
            self._go_on(self._patience)

    def counted(self) -> Result:
        """Return the result, counting every trial as an evaluation, in whichever leg it was."""
        book, facts = self.result._book, self.result.settings
        book.ledger.n_free = 0
        return Result(book, dataclasses.replace(facts, legs=facts.legs + self._legs))


def _forwards(cases: list[_Case]) -> list[_Case]:
    done: list[_Case] = []
    for case in cases:
        case.begin(done, alone=len(cases) == 1)
        done.append(case)
        if case.interrupted:
            break
    return done


def _extrapolated(before: list[_Case], case: _Case) -> Design | None:
    """Return the last design, with its real variables moved on as they last moved."""
    values = [each.value for each in (*before[-2:], case)]
    if len(values) < 3 or not all(map(is_number, values)) or values[0] == values[1]:
        return None
    designs = [each.result.design for each in before[-2:]]
    if not all(design in case.space for design in designs):
        return None
    geometry = Geometry(case.space._layout(), np.random.default_rng(0))
    earlier, last = map(geometry.layout.codes_of, designs)
    if not np.array_equal(earlier[~geometry.real], last[~geometry.real], equal_nan=True):
        return None
    old, new = geometry.positions(earlier), geometry.positions(last)
    ahead = new + (new - old) * (values[2] - values[1]) / (values[1] - values[0])
    codes = geometry.place(np.where(geometry.real, ahead, np.nan), last)
    return None if codes is None else geometry.layout.design(codes)
