"""A run's settings, checked."""

import math
import os
import secrets
import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from harmonix.errors import OptionError, suggestion
from harmonix.methods.base import Method
from harmonix.methods.registry import method_from
from harmonix.ranking.staged import Checker, Staged
from harmonix.space.design_space import is_whole
from harmonix.space.domains import is_number
from harmonix.values.numbers import by_label, one_by_one
from harmonix.values.snapshot import snapshot
from harmonix.values.units import has_unit

GOALS = ("minimize", "maximize", "pareto")
DEFAULT_ARCHIVE_SIZE = 100

StudyPath = str | os.PathLike[str]
Catch = type[BaseException] | Iterable[type[BaseException]]
Caught = tuple[type[BaseException], ...]


@dataclass(frozen=True)
class StudyOf(os.PathLike[str]):
    """A study's path, with plain facts that fix the objective, for a caller that knows them.

    A study that was given other facts is refused, though its variables are the same. A caller that
    ``waits`` takes its turn after another writer, instead of being refused.
    """

    path: str
    subject: Mapping[str, Any]
    waits: bool = False

    def __fspath__(self) -> str:
        return self.path


@dataclass(frozen=True)
class Settings:
    """What decides a run, besides its space and its outcomes.

    Attributes
    ----------
    objective
        None if the caller does the evaluating.
    staged
        What has the ``check`` of an objective in two stages.
    keeps_late
        Whether trials that finish beyond a stop join the result.
    searches
        False for an errand, which only has given designs evaluated.
    reserved
        If known trials wait for an outcome of the run's own, their designs.
    """

    goal: str
    objective: Any
    staged: Checker | None
    catch: Caught
    max_evals: int
    method: Method
    seed: int
    seed_given: bool
    start: tuple[Any, ...]
    known: Any
    noisy: bool
    batch_size: int | None
    asynchronous: bool
    archive_size: int | None
    objectives: tuple[str, ...] | None
    maximize: tuple[str | int, ...]
    max_time: float | None
    target: Any
    patience: int | None
    callback: Callable[[Any], Any] | None
    progress: bool | None
    study: Path | None
    subject: Mapping[str, Any]
    waits: bool
    retry_failed: bool
    verify: bool | None
    keeps_late: bool = False
    searches: bool = True
    reserved: tuple[dict[str, Any], ...] | None = None
    began: float = field(default_factory=time.monotonic)

    @property
    def several(self) -> bool:
        """Whether the run has several objectives."""
        return self.goal == "pareto"


def checked_settings(goal: str, objective: Any, options: Mapping[str, Any]) -> Settings:
    """Return the settings, or raise `OptionError` for the first option that cannot be used."""
    if goal not in GOALS:
        raise OptionError(f"There is no goal {goal!r}. {suggestion(goal, GOALS)}")
    given = SimpleNamespace(**options)
    several, maximised, study = goal == "pareto", _several(given.maximize), given.study
    sized = given.archive_size != DEFAULT_ARCHIVE_SIZE
    if not several and (given.objectives or maximised or sized):
        raise OptionError("objectives, maximize and archive_size need goal='pareto'.")
    if given.retry_failed and study is None:
        raise OptionError("retry_failed needs the study whose failed designs to try again.")
    if given.verify not in (None, True, False):
        raise OptionError(f"verify is {given.verify!r}. Give True, False or None.")
    if given.callback is not None and not callable(given.callback):
        raise OptionError(
            f"callback is {given.callback!r}. Give a function that takes the progress."
        )
    _check_target(given.target, several)
    return Settings(
        goal=goal,
        objective=objective,
        staged=objective if isinstance(objective, Staged) else None,
        catch=_caught_types(given.catch),
        max_evals=count_of("max_evals", given.max_evals),
        method=method_from(given.method, for_front=several, asynchronous=bool(given.asynchronous)),
        seed=secrets.randbits(32) if given.seed is None else count_of("seed", given.seed, least=0),
        seed_given=given.seed is not None,
        start=_several(given.start),
        known=given.known,
        noisy=bool(given.noisy),
        batch_size=None if given.batch_size is None else count_of("batch_size", given.batch_size),
        asynchronous=bool(given.asynchronous),
        keeps_late=bool(given.asynchronous),
        archive_size=count_of("archive_size", given.archive_size) if several else None,
        objectives=None if given.objectives is None else _names(given.objectives),
        maximize=(0,) if goal == "maximize" else maximised,
        max_time=seconds_of("max_time", given.max_time),
        target=snapshot(given.target),
        patience=None if given.patience is None else count_of("patience", given.patience),
        callback=given.callback,
        progress=given.progress,
        study=None if study is None else study_path(study),
        subject=study.subject if isinstance(study, StudyOf) else {},
        waits=isinstance(study, StudyOf) and study.waits,
        retry_failed=bool(given.retry_failed),
        verify=None if given.verify is None else bool(given.verify),
    )


def _caught_types(catch: Catch) -> Caught:
    kinds = tuple(catch) if isinstance(catch, list | tuple | set) else (catch,)
    for kind in kinds:
        if not (isinstance(kind, type) and issubclass(kind, Exception)):
            raise OptionError(f"catch has {kind!r}. Give exception types, such as ArithmeticError.")
    return kinds


def count_of(option: str, value: Any, least: int = 1) -> int:
    """Return an option as a whole number. 1e4 counts as one."""
    whole = is_whole(value) or (isinstance(value, float) and value.is_integer())
    if not whole or value < least:
        raise OptionError(f"{option} is {value!r}. Give a whole number of at least {least}.")
    return int(value)


def seconds_of(option: str, value: Any) -> float | None:
    """Return an option as a length of time, or None if it is not set."""
    if value is not None and not (is_number(value) and value > 0):
        raise OptionError(f"{option} is {value!r}. Give a number of seconds above 0.")
    return None if value is None else float(value)


def study_path(study: Any) -> Path:
    """Return where a study is, in a form that outlasts a change of folder."""
    study = os.fspath(study) if isinstance(study, os.PathLike) else study
    if not isinstance(study, str) or not study or "\0" in study:
        raise OptionError(f"study is {study!r}. Give the path of a file, such as 'beam.db'.")
    return Path(os.path.realpath(os.path.expanduser(study)))


def _several(items: Any) -> tuple[Any, ...]:
    if items is None:
        return ()
    lone = isinstance(items, str | Mapping) or not isinstance(items, Iterable)
    return (items,) if lone else tuple(items)


def _names(objectives: Any) -> tuple[str, ...]:
    names = _several(objectives)
    if not all(isinstance(name, str) for name in names) or not 2 <= len(set(names)) == len(names):
        raise OptionError(f"objectives is {objectives!r}. Give two or more different names.")
    return names


def _check_target(target: Any, several: bool) -> None:
    if target is None:
        return
    target = by_label(target)
    values = one_by_one(target.values() if isinstance(target, Mapping) else target)
    numbers = all(has_unit(v) or (is_number(v) and not math.isnan(v)) for v in values)
    if not values or not numbers or (values[0] is target) == several:
        wanted = "a value for each objective, in order or by name" if several else "a number"
        raise OptionError(f"target is {target!r}. Give {wanted}.")
