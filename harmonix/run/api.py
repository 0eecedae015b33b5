"""The three calls that run a search from start to finish."""

import dataclasses
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor
from contextlib import closing, nullcontext
from typing import Any, cast

from harmonix.methods.base import Method
from harmonix.ranking.staged import Staged
from harmonix.run.evaluators import (
    Catch,
    Evaluation,
    Objective,
    checked_evaluation,
    evaluate_in_turn,
    evaluate_together,
)
from harmonix.run.loop import Loop
from harmonix.run.progress import Progress
from harmonix.run.result import ParetoResult, PerObjective, Result
from harmonix.run.settings import DEFAULT_ARCHIVE_SIZE, StudyPath, checked_settings
from harmonix.run.signals import terminating_like_ctrl_c
from harmonix.run.study.resume import open_loop
from harmonix.space.design_space import DesignSpace


def minimize(
    objective: Objective,
    space: DesignSpace,
    *,
    max_evals: int,
    method: str | Method = "auto",
    max_time: float | None = None,
    target: float | None = None,
    patience: int | None = None,
    seed: int | None = None,
    start: Iterable[Any] = (),
    callback: Callable[[Progress], Any] | None = None,
    progress: bool | None = None,
    catch: Catch = (),
    noisy: bool = False,
    vectorized: bool = False,
    batch_size: int | None = None,
    study: StudyPath | None = None,
    retry_failed: bool = False,
    workers: int = 1,
    executor: Executor | None = None,
    timeout: float | None = None,
    retries: int = 0,
) -> Result:
    """Find the feasible design with the least objective.

    Parameters
    ----------
    objective : callable
        Takes a design, a dict by name. Returns a number, ``(number, constraints)`` or an
        `Outcome`. NaN marks the design as failed.
    space : DesignSpace
    max_evals : int
        The most distinct designs to evaluate. A design seen before costs nothing.
    method : str or options from `harmonix.methods`
    max_time : float, optional
        Start no evaluation after this many seconds.
    target : float, optional
        Stop at a feasible design that is at least this good.
    patience : int, optional
        Stop after this many evaluations without a better design.
    seed : int, optional
        The same seed gives the same run. ``result.seed`` has it where none was given.
    start : iterable of dict
        Known designs, to evaluate first. A trial or a result stands for its design or its front.
    callback : callable, optional
        Called after each trial with an object that has ``n_evals``, ``elapsed``, ``trial`` and
        ``best`` (or ``front``). It returns true to stop.
    progress : bool, optional
        Whether to show a bar. By default one shows on a terminal or in a notebook.
    catch : exception type or tuple of them
        These make a failed trial. Any other stops the run, and is raised again.
    noisy : bool
        The objective gives different answers for one design, so turn the cache off.
    vectorized : bool
        The objective takes a list of designs, and returns a list of as many outcomes.
    batch_size : int, optional
        How many designs the method improvises before it learns from them.
    study : str or path, optional
        A file that keeps every trial. If it exists, the run resumes or goes on from it, and
        ``max_evals`` counts the stored trials too.
    retry_failed : bool
        First evaluate the study's failed designs again, at no cost to the budget.
    workers : int
        How many processes evaluate designs. The result does not depend on it. With an
        ``executor``, how many designs it is given at once.
    executor : concurrent.futures.Executor, optional
        Evaluate on this, such as a cluster's. It is not shut down afterwards.
    timeout : float, optional
        End an evaluation after this many seconds, with any programs that it started.
    retries : int
        How many more times to try a design after a time-out, a crash or an error in ``catch``,
        before its trial is failed.

    Returns
    -------
    Result
        Also after Ctrl-C, with the best so far.

    Examples
    --------
    >>> import harmonix as hx
    >>> space = hx.DesignSpace({"bars": hx.Integer(2, 8), "size": hx.Discrete([12, 16, 20])})
    >>> def steel(d):
    ...     area = d["bars"] * 0.785 * d["size"] ** 2
    ...     return area, {"area": hx.at_least(area, 1000)}
    >>> hx.minimize(steel, space, max_evals=100, seed=1).design
    {'bars': 5, 'size': 16}
    """
    return cast(Result, _run(**locals(), goal="minimize"))


def maximize(
    objective: Objective,
    space: DesignSpace,
    *,
    max_evals: int,
    method: str | Method = "auto",
    max_time: float | None = None,
    target: float | None = None,
    patience: int | None = None,
    seed: int | None = None,
    start: Iterable[Any] = (),
    callback: Callable[[Progress], Any] | None = None,
    progress: bool | None = None,
    catch: Catch = (),
    noisy: bool = False,
    vectorized: bool = False,
    batch_size: int | None = None,
    study: StudyPath | None = None,
    retry_failed: bool = False,
    workers: int = 1,
    executor: Executor | None = None,
    timeout: float | None = None,
    retries: int = 0,
) -> Result:
    """Find the feasible design with the greatest objective. The parameters are `minimize`'s.

    Examples
    --------
    >>> import harmonix as hx
    >>> space = hx.DesignSpace({"b": hx.Integer(1, 9), "h": hx.Integer(1, lambda c: 12 - c["b"])})
    >>> hx.maximize(lambda d: d["b"] * d["h"] ** 2, space, max_evals=100, seed=1).design
    {'b': 4, 'h': 8}
    """
    return cast(Result, _run(**locals(), goal="maximize"))


def pareto(
    objective: Objective,
    space: DesignSpace,
    *,
    max_evals: int,
    method: str | Method = "auto",
    max_time: float | None = None,
    target: PerObjective | None = None,
    patience: int | None = None,
    seed: int | None = None,
    start: Iterable[Any] = (),
    callback: Callable[[Progress], Any] | None = None,
    progress: bool | None = None,
    catch: Catch = (),
    noisy: bool = False,
    vectorized: bool = False,
    batch_size: int | None = None,
    study: StudyPath | None = None,
    retry_failed: bool = False,
    workers: int = 1,
    executor: Executor | None = None,
    timeout: float | None = None,
    retries: int = 0,
    archive_size: int = DEFAULT_ARCHIVE_SIZE,
    objectives: Sequence[str] | None = None,
    maximize: Sequence[str | int] = (),
) -> ParetoResult:
    """Find the trade-offs between two or more objectives. Other parameters are `minimize`'s.

    Parameters
    ----------
    objective : callable
        Returns the objectives as a sequence or a dict by name, ``(objectives, constraints)`` or
        an `Outcome`.
    target : sequence or dict by name, optional
        Stop at one feasible design that is at least this good in each objective given.
    patience : int, optional
        Stop after this many evaluations without a change to the front.
    archive_size : int
        The most designs on the front.
    objectives : sequence of str, optional
        Names for the entries of a sequence.
    maximize : sequence of str or int
        The objectives to maximise, by name or by position.

    Returns
    -------
    ParetoResult

    Examples
    --------
    >>> import harmonix as hx
    >>> space = hx.DesignSpace({"depth": hx.Integer(1, 3)})
    >>> def beam(d):
    ...     return {"cost": d["depth"], "stiffness": d["depth"] ** 3}
    >>> result = hx.pareto(beam, space, max_evals=3, maximize=["stiffness"])
    >>> result.front[-1].objectives
    (cost=3.0, stiffness=27.0)
    """
    return cast(ParetoResult, _run(**locals(), goal="pareto"))


def _run(objective: Objective, space: DesignSpace, **options: Any) -> Result | ParetoResult:
    how = ("catch", "vectorized", "workers", "executor", "timeout", "retries")
    several = options["goal"] == "pareto"
    evaluation = checked_evaluation(objective, several, **{name: options.pop(name) for name in how})
    settings = checked_settings(**options)
    if isinstance(objective, Staged):
        settings = dataclasses.replace(settings, staged=objective)
    has_things_to_tidy = evaluation.apart or settings.study is not None
    with (
        closing(open_loop(space, settings)) as loop,
        terminating_like_ctrl_c() if has_things_to_tidy else nullcontext(),
    ):
        try:
            _evaluator(evaluation)(loop, evaluation)
        except KeyboardInterrupt:
            loop.stop("interrupted")
    # No seed repeats these two stops, so they may as well keep all that has finished.
    if loop.stop_reason in ("interrupted", "max_time"):
        loop.admit_stragglers()
    return loop.result()


def _evaluator(evaluation: Evaluation) -> Callable[[Loop, Evaluation], None]:
    if evaluation.apart:
        from harmonix.run.parallel.dispatch import evaluate_apart

        return evaluate_apart
    return evaluate_together if evaluation.job.vectorized else evaluate_in_turn
