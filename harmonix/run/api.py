"""The three calls that run a search from start to finish."""

from contextlib import closing, nullcontext
from typing import Any, Unpack, cast

from harmonix.run.evaluators import Objective, checked_evaluation, evaluator_for
from harmonix.run.options import MinimizeOptions, ParetoOptions, spelling_out_options, with_defaults
from harmonix.run.phases import Run
from harmonix.run.result import ParetoResult, Result
from harmonix.run.settings import checked_settings
from harmonix.run.signals import terminating_like_ctrl_c
from harmonix.space.design_space import DesignSpace


@spelling_out_options
def minimize(
    objective: Objective, space: DesignSpace, **options: Unpack[MinimizeOptions]
) -> Result:
    """Find the feasible design with the least objective.

    Parameters
    ----------
    objective : callable
        Takes a design, a dict by name. Returns a number, ``(number, constraints)`` or an
        `Outcome`. NaN marks the design as failed. It may be `Staged`.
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
        Designs to evaluate first. A trial or a result stands for its design or its front.
    known : result, trials, table or pairs, optional
        Finished evaluations, which are not made again and do not count toward ``max_evals``.
        A table is a path, a data frame or rows. A pair is a design and its outcome.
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
    asynchronous : bool
        Give a worker that finishes a new design at once, without waiting for the others. The run
        then depends on the order in which they finish. For the methods ``auto`` and ``hs``.
    study : str or path, optional
        A file that keeps every trial. If it exists, the run resumes or goes on from it, and
        ``max_evals`` counts the stored trials too.
    retry_failed : bool
        First evaluate the study's failed designs again, at no cost to the budget.
    verify : bool, optional
        Whether to evaluate the study's best design once more, and to stop if its outcome has
        changed. By default that is done if the objective's code or data have been edited. Set it
        after a change to a simulator or an input file.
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
    return cast(Result, _run("minimize", objective, space, with_defaults(options)))


@spelling_out_options
def maximize(
    objective: Objective, space: DesignSpace, **options: Unpack[MinimizeOptions]
) -> Result:
    """Find the feasible design with the greatest objective. The parameters are `minimize`'s.

    Examples
    --------
    >>> import harmonix as hx
    >>> space = hx.DesignSpace({"b": hx.Integer(1, 9), "h": hx.Integer(1, lambda c: 12 - c["b"])})
    >>> hx.maximize(lambda d: d["b"] * d["h"] ** 2, space, max_evals=100, seed=1).design
    {'b': 4, 'h': 8}
    """
    return cast(Result, _run("maximize", objective, space, with_defaults(options)))


@spelling_out_options
def pareto(
    objective: Objective, space: DesignSpace, **options: Unpack[ParetoOptions]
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
    return cast(ParetoResult, _run("pareto", objective, space, with_defaults(options)))


def _run(
    goal: str, objective: Objective, space: DesignSpace, options: dict[str, Any]
) -> Result | ParetoResult:
    settings = checked_settings(goal, objective, options)
    evaluation = checked_evaluation(settings, options)
    has_things_to_tidy = evaluation.apart or settings.study is not None
    with (
        closing(Run(space, settings)) as run,
        terminating_like_ctrl_c() if has_things_to_tidy else nullcontext(),
    ):
        try:
            with closing(evaluator_for(evaluation)) as evaluator:
                evaluator.run(run.loop)
                while run.proceed():
                    evaluator.run(run.loop)
        except KeyboardInterrupt:
            run.interrupt()
        # No seed repeats these two stops, so they may as well keep all that has finished.
        if run.loop.stop_reason in ("interrupted", "max_time"):
            run.loop.admit_stragglers()
        return run.result()
