"""Evaluates more designs for a run that has ended, and keeps them in its study."""

import dataclasses
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, closing, suppress
from functools import partial
from typing import Any, TypeVar, Unpack

from harmonix.errors import OptionError, SpaceError, StudyError
from harmonix.ranking.measurement import Measurement
from harmonix.ranking.record import Record
from harmonix.run.evaluators import Evaluator, Objective, checked, checked_evaluation, evaluator_for
from harmonix.run.known.designs import locate
from harmonix.run.loop import Cause, Journal, Loop, errand
from harmonix.run.options import EvaluationOptions, with_defaults
from harmonix.run.result import ParetoResult, Result
from harmonix.run.settings import Settings, checked_settings
from harmonix.run.signals import terminating_like_ctrl_c
from harmonix.run.study.resume import Study
from harmonix.run.study.verification import change_of_outcome
from harmonix.run.trial import OutsideKey, Trial
from harmonix.space.design_space import DesignSpace

Finished = TypeVar("Finished", Result, ParetoResult)

_SAME_OBJECTIVE = "Give the objective that the run had, or make a run with this one first."


class _Adding(Journal):
    """Adds each outcome of an errand to another loop."""

    def __init__(self, loop: Loop, keys: Sequence[bytes], origin: str) -> None:
        self._loop, self._keys, self._origin = loop, keys, origin
        self.records: dict[int, Record] = {}

    def finished(self, ticket: int, measurement: Measurement, cause: Cause) -> None:
        self.records[ticket] = self._loop.add(self._keys[ticket], measurement, self._origin, cause)


def extend(
    result: Finished,
    objective: Objective,
    designs: Sequence[Mapping[str, Any]],
    origin: str,
    *,
    space: DesignSpace | None = None,
    verifies: bool = False,
    **options: Unpack[EvaluationOptions],
) -> tuple[Finished, list[Trial | None]]:
    """Return a new result that also has these designs, and the trial of each.

    The new trials cost none of the run's budget, and its study keeps them. A design that the
    result has is not evaluated again, unless the run is noisy. After Ctrl-C those that have not
    finished are None. A loaded result needs its ``space``. If it ``verifies``, an objective that
    is seen not to be the run's is refused.
    """
    given = with_defaults(options)
    settings = _settings_of(result, objective, given)
    evaluation, loop = checked_evaluation(settings, given), _loop_with(result, settings, space)
    keys = [_key_of(design, loop) for design in designs]
    new = (
        keys if settings.noisy else [key for key in dict.fromkeys(keys) if key not in loop.numbers]
    )
    adding = _Adding(loop, new, origin)
    if new and verifies:
        _require_same_check(loop)
    if new:
        with ExitStack() as stack, suppress(KeyboardInterrupt):
            stack.enter_context(terminating_like_ctrl_c())
            study = None
            if settings.study is not None and settings.study.exists():
                study = stack.enter_context(closing(Study(loop.space, settings)))
                study.append_from(loop)
            evaluator = stack.enter_context(closing(evaluator_for(evaluation)))
            if study is not None and verifies:
                _verify(study, evaluator)
            evaluator.run(errand(loop, list(map(loop.layout.unpack, new)), adding))
    if settings.noisy:
        records = [adding.records.get(ticket) for ticket in range(len(keys))]
    else:
        records = [
            loop.ledger.records[loop.numbers[k]] if k in loop.numbers else None for k in keys
        ]
    trials = [record and Trial(record, loop.book) for record in records]
    return type(result)(loop.book, result._facts), trials  # type: ignore[return-value]


def _verify(study: Study, evaluator: Evaluator) -> None:
    try:
        for verification in study.verifications():
            evaluator.run(verification)
    except StudyError as error:
        change = str(error).partition(" Name a new file")[0]
        raise StudyError(f"{change} {_SAME_OBJECTIVE}") from None


def _require_same_check(loop: Loop) -> None:
    """Raise if the second stage judges the best trial's response otherwise than the run did."""
    best, settings = loop.ledger.best, loop.settings
    if settings.staged is None or settings.noisy or best is None or best.failed:
        return
    if (response := best.measurement.response) is not None:
        again = checked(settings, loop.design_of(best.key), response)[0]
        if change := change_of_outcome(best.measurement, again):
            raise OptionError(
                f"The check has changed since the run: for its best design, {change}. "
                f"{_SAME_OBJECTIVE}"
            )


def _settings_of(
    result: Result | ParetoResult, objective: Objective, given: dict[str, Any]
) -> Settings:
    facts, ledger = result._facts, result._book.ledger
    run: dict[str, Any] = {"max_evals": facts.max_evals, "noisy": facts.noisy, "study": facts.study}
    if ledger.archive is not None:
        maximised = [index for index, sign in enumerate(ledger.schema.signs) if sign < 0]
        run |= {"method": facts.method, "archive_size": facts.archive_size}
        run |= {"objectives": ledger.schema.names, "maximize": maximised}
    settings = checked_settings(facts.goal, objective, given | run)
    return dataclasses.replace(settings, progress=False)


def _loop_with(
    result: Result | ParetoResult, settings: Settings, space: DesignSpace | None
) -> Loop:
    """Return a stopped loop that has a result's trials."""
    book = result._book
    if book.space is None and space is None:
        raise OptionError("A loaded result has no space to evaluate designs in. Give it as space.")
    own = space is None or space is book.space
    loop = Loop(space or book.space, settings, book.layout if own else None)  # type: ignore[arg-type]
    loop.ledger.scales.frozen = book.ledger.scales.frozen.copy()
    for record in result._records:
        key = record.key
        if record.number < 0 and not isinstance(key, OutsideKey):
            key = OutsideKey.of(key.decode(), partial(book.design_of, key))
        elif not own:
            place = locate(book.design_of(key), loop.layout, "The result", as_evaluated=True)
            key = place.key(loop.layout)
        loop.inherit(key, dataclasses.replace(record.measurement), record.origin, free=False)
    loop.ledger.n_free = len(result._records) - result.n_evals
    loop.stop_reason = result.stop_reason or "interrupted"
    return loop


def _key_of(design: Mapping[str, Any], loop: Loop) -> bytes:
    place = locate(design, loop.layout, "A design to evaluate")
    if place.outside is not None:
        raise SpaceError(f"A design to evaluate is outside the space: {place.outside}.")
    return place.key(loop.layout)
