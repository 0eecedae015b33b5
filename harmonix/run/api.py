"""The three calls that run a search from start to finish."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, cast

from harmonix.errors import OptionError
from harmonix.methods.base import Method
from harmonix.run.evaluators import (
    Catch,
    Objective,
    caught_types,
    evaluate_in_turn,
    evaluate_together,
)
from harmonix.run.loop import Loop
from harmonix.run.progress import Progress
from harmonix.run.result import ParetoResult, PerObjective, Result
from harmonix.run.settings import DEFAULT_ARCHIVE_SIZE, checked_settings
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
        Known designs, to evaluate first.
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


def _run(
    objective: Objective, space: DesignSpace, catch: Catch, vectorized: bool, **settings: Any
) -> Result | ParetoResult:
    if not callable(objective):
        raise OptionError(
            f"objective is a {type(objective).__name__}. Give a function, then the space."
        )
    caught = caught_types(catch)
    loop = Loop(space, checked_settings(**settings))
    try:
        (evaluate_together if vectorized else evaluate_in_turn)(loop, objective, caught)
    except KeyboardInterrupt:
        loop.stop("interrupted")
    finally:
        loop.close()
    return loop.result()
