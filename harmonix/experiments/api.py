"""Runs methods against each other on equal terms."""

import os
import secrets
from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack, closing
from typing import Any

from harmonix import problems as built_in
from harmonix.errors import OptionError, suggestion
from harmonix.experiments.analysis import Analysis
from harmonix.experiments.comparison import Comparison
from harmonix.experiments.dispatch import finished_runs
from harmonix.experiments.runs import Entrant, Job, fingerprint
from harmonix.experiments.store import Store
from harmonix.experiments.verification import verified
from harmonix.methods.base import Method
from harmonix.methods.registry import method_from
from harmonix.problems.problem import Problem
from harmonix.run.settings import count_of, study_path
from harmonix.space.domains import is_number

DEFAULT_TARGET_GAP = 0.01


def compare(
    methods: Iterable[str | Method] | Mapping[str, str | Method],
    problems: Iterable[str | Problem],
    *,
    runs: int,
    max_evals: int,
    seed: int | None = None,
    workers: int = 1,
    study: str | os.PathLike[str] | None = None,
    redo: Iterable[str] = (),
    verify: bool | None = None,
    control: str | None = None,
    target_gap: float = DEFAULT_TARGET_GAP,
    progress: bool | None = None,
) -> Comparison:
    """Run each method on each problem, for equal evaluations and from the same starting designs.

    Parameters
    ----------
    methods : list, or dict by the names to show
        Each is a name, or options from `harmonix.methods`.
    problems : list
        Each is a `Problem` with one objective to minimize, or a name from `harmonix.problems`.
    runs : int
        How often each method runs on each problem.
    max_evals : int
        The most distinct designs that one run evaluates.
    seed : int, optional
        The same seed gives the same runs. The default is the study's last, or else a random one.
    workers : int
        How many runs are made at once, each in a process of its own.
    study : path, optional
        A file that keeps every finished run. Runs that it holds are not made again, so a
        comparison can be resumed, or given more runs, methods or problems.
    redo : list of str
        Methods or problems whose stored runs are dropped, such as after a change to an objective.
    verify : bool, optional
        Whether to evaluate each problem's best stored design once more, and to stop if its cost
        has changed or it is no longer feasible. By default that is done after an edit.
    control : str, optional
        Test only this method against each of the others, which needs fewer runs than all pairs.
    target_gap : float
        A run reaches the target within this share of the least cost known or found, or within
        this amount if that cost is 0.
    progress : bool, optional
        Whether to show a bar. By default one shows on a terminal or in a notebook.

    Returns
    -------
    Comparison
        After Ctrl-C it has as many runs as every method has finished on every problem. If that
        is none, the interruption is raised.

    Examples
    --------
    >>> import harmonix as hx
    >>> from harmonix.methods import NSHS
    >>> methods = {"small": NSHS(memory_size=5), "large": NSHS(memory_size=50)}
    >>> comparison = hx.compare(methods, ["sphere:3", "spring"], runs=2, max_evals=100, seed=1)
    >>> len(comparison.runs), list(comparison.friedman.ranks)
    (8, ['small', 'large'])
    """
    budget = count_of("max_evals", max_evals)
    if isinstance(methods, Mapping):
        named = [(name, method_from(choice)) for name, choice in methods.items()]
    else:
        named = [(_name_of(method), method) for method in map(method_from, _listed(methods))]
    return hold(
        [Entrant(name, method, budget) for name, method in named],
        problems,
        runs=runs,
        seed=seed,
        workers=workers,
        study=study,
        redo=redo,
        verify=verify,
        control=control,
        target_gap=target_gap,
        progress=progress,
    )


def hold(
    entrants: Sequence[Entrant],
    problems: Iterable[str | Problem],
    *,
    runs: int,
    seed: int | None,
    workers: int,
    study: str | os.PathLike[str] | None,
    redo: Iterable[str] = (),
    verify: bool | None = None,
    control: str | None = None,
    target_gap: float = DEFAULT_TARGET_GAP,
    progress: bool | None = None,
) -> Comparison:
    """Compare entrants, whose budgets and starting ranges may differ."""
    runs, workers = count_of("runs", runs), count_of("workers", workers)
    seed = None if seed is None else count_of("seed", seed, least=0)
    chosen, stale = list(map(_problem_from, _listed(problems))), _listed(redo)
    methods, names = [entrant.name for entrant in entrants], [problem.name for problem in chosen]
    _check_names("method", methods, "Give the methods as a dict by name.")
    _check_names("problem", names, "Give each its own name.")
    _check_among("redo", stale, methods + names)
    _check_among("control", [] if control is None else [control], methods)
    if not (is_number(target_gap) and 0 <= target_gap < float("inf")):
        raise OptionError(f"target_gap is {target_gap!r}. Give a share such as 0.01.")
    prints = list(map(fingerprint, chosen))
    with closing(Store(None if study is None else study_path(study))) as store:
        seed = store.last_seed() if seed is None else seed
        seed = secrets.randbits(32) if seed is None else seed
        # Round by round, so that an interruption leaves as many whole rounds as it can.
        plan = [
            (job.key(problem_print), job)
            for number in range(runs)
            for problem, problem_print in zip(chosen, prints, strict=True)
            for job in (Job(entrant, problem, number, seed) for entrant in entrants)
        ]
        store.forget(key for key, job in plan if {job.entrant.name, job.problem.name} & {*stale})
        with ExitStack() as stack:
            for problem, key in zip(chosen, prints, strict=True) if study is not None else ():
                stack.enter_context(verified(problem, key, plan, store, verify))
            finished = finished_runs(plan, store, workers, progress)
    round_size = len(entrants) * len(chosen)
    whole = finished[: len(finished) - len(finished) % round_size]
    if not whole:
        raise KeyboardInterrupt
    return Comparison(Analysis(entrants, chosen, whole, seed, target_gap, control, runs))


def _listed(items: Any) -> list[Any]:
    lone = isinstance(items, str | Method) or not isinstance(items, Iterable)
    return [items] if lone else list(items)


def _name_of(method: Method) -> str:
    options = method.model_dump(exclude_defaults=True)
    shown = ", ".join(f"{option}={value}" for option, value in options.items())
    return f"{method.name}({shown})" if shown else method.name


def _problem_from(choice: object) -> Problem:
    problem = built_in.get(choice) if isinstance(choice, str) else choice
    if not isinstance(problem, Problem):
        raise OptionError(
            f"problems has {choice!r:.80}. Give names, or Problem(name, objective, space)."
        )
    if problem.objectives is not None:
        raise OptionError(
            f"Problem {problem.name!r} has several objectives, and compare ranks by one. "
            "Leave it out."
        )
    return problem


def _check_names(kind: str, names: list[str], advice: str) -> None:
    if not names:
        raise OptionError(f"{kind}s is empty. Give at least one.")
    for name in names:
        if not isinstance(name, str) or not name.strip():
            raise OptionError(f"A {kind} is named {name!r}. Name it with some text.")
        if names.count(name) > 1:
            raise OptionError(f"Two {kind}s are named {name!r}. {advice}")


def _check_among(option: str, given: list[Any], known: list[str]) -> None:
    for name in given:
        if name not in known:
            raise OptionError(
                f"{option} has {name!r}, which is not in the comparison. {suggestion(name, known)}"
            )
