"""Calls the objective for the designs that the loop has pending."""

from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

from harmonix.errors import OptionError, OutcomeError
from harmonix.ranking.measurement import Measurement, failed_by, measure
from harmonix.ranking.response import HeldResponse, Response
from harmonix.run.loop import Cause, Loop, traceback_of
from harmonix.run.settings import Caught, Settings, count_of, seconds_of
from harmonix.values.limits import evaluating
from harmonix.values.numbers import by_label

Objective = Callable[[Any], Any]
Answer = Measurement | HeldResponse | OutcomeError
"""What came of one design: its outcome, an analysis still to check, or why neither is readable."""


class Reply(NamedTuple):
    """What a job made of each design, and the traceback if the objective's error was caught."""

    answers: list[Answer]
    traceback: str | None


@dataclass(frozen=True)
class Job:
    """One call of the objective, on a list of designs if it is vectorized and else on one.

    Of an objective in two stages, ``function`` is the analysis alone.
    """

    function: Objective
    catch: Caught
    several: bool
    vectorized: bool
    analyses: bool

    @evaluating()
    def __call__(self, designs: list[dict[str, Any]]) -> Reply:
        count = len(designs)
        try:
            returned = self.function(designs) if self.vectorized else [self.function(designs[0])]
        except self.catch as error:
            return Reply([failed_by(error) for _ in range(count)], traceback_of(error))
        except Exception as error:
            if self.vectorized:
                error.add_note(f"In a batch of {count} design(s), of which the first is noted.")
            raise
        length = len(returned) if hasattr(returned, "__len__") else None
        if isinstance(returned, Mapping) or length != count:
            got = f"{length} outcome(s)" if isinstance(returned, list) else type(returned).__name__
            raise OutcomeError(
                f"With vectorized=True the objective must return a list with one outcome for each "
                f"design. It was given {count} and returned {got}."
            )
        # A table of the designs keeps each one's position as its label, however it is sorted.
        if isinstance(rows := by_label(returned), Mapping) and set(rows) == set(range(count)):
            returned = [rows[position] for position in range(count)]
        return Reply([self.read(outcome) for outcome in returned], None)

    def read(self, returned: Any) -> Answer:
        """Return what the function gave for one design, as it is now."""
        try:
            return HeldResponse(returned) if self.analyses else measure(returned, self.several)
        except OutcomeError as error:
            return error


@dataclass(frozen=True)
class Evaluation:
    """How and where a run's designs are evaluated, none of which changes its result."""

    job: Job
    workers: int
    executor: Executor | None
    timeout: float | None
    retries: int

    @property
    def apart(self) -> bool:
        """Whether the objective runs elsewhere than in the caller's thread."""
        return self.workers > 1 or self.executor is not None or self.timeout is not None


def checked_evaluation(settings: Settings, options: Mapping[str, Any]) -> Evaluation:
    """Return those options, or raise `OptionError` for the first that cannot be used."""
    objective, executor = settings.objective, options["executor"]
    if not callable(objective):
        raise OptionError(
            f"objective is a {type(objective).__name__}. Give a function, then the space."
        )
    if executor is not None and not isinstance(executor, Executor):
        raise OptionError(
            f"executor is a {type(executor).__name__}. Give a concurrent.futures.Executor: "
            "for Dask, client.get_executor()."
        )
    analyses = settings.staged is not None
    function = objective.analyse if analyses else objective
    return Evaluation(
        Job(function, settings.catch, settings.several, bool(options["vectorized"]), analyses),
        count_of("workers", options["workers"]),
        executor,
        seconds_of("timeout", options["timeout"]),
        count_of("retries", options["retries"], least=0),
    )


def checked(
    settings: Settings, design: dict[str, Any], response: Response
) -> tuple[Measurement, Cause]:
    """Return the second stage's measurement of a design, and the error if one was caught."""
    assert settings.staged is not None
    analysis, cause = response.load(), None
    try:
        outcome = settings.staged.check(design, analysis)
    except settings.catch as error:
        measurement, cause = failed_by(error), error
    else:
        measurement = measure(outcome, settings.several)
    measurement.response = response
    return measurement, cause


def finish(loop: Loop, ticket: int, answer: Answer, cause: Cause) -> None:
    """Give the loop one answer, or raise it if it could not be read."""
    if isinstance(answer, HeldResponse):
        answer, cause = _checked_or_shelved(loop, ticket, answer)
    elif isinstance(answer, OutcomeError):
        loop.blame(answer, loop.unfinished()[ticket])
        raise answer
    loop.finish(ticket, answer, cause)


def _checked_or_shelved(loop: Loop, ticket: int, response: Response) -> tuple[Measurement, Cause]:
    key = loop.unfinished()[ticket]
    try:
        measurement, cause = checked(loop.settings, loop.design_of(key), response)
        loop.ledger.schema.conform(measurement)
    except BaseException as error:
        unchecked = failed_by(error)
        unchecked.response = response
        loop.shelve(ticket, unchecked, error)
        loop.blame(error, key)
        if loop.settings.study is not None and loop.settings.searches:
            error.add_note("Its analysis is stored. Mend the check, and run again to resume.")
        raise
    return measurement, cause


class Evaluator(Protocol):
    """Evaluates the designs of one loop after another."""

    def run(self, loop: Loop) -> None:
        """Run a loop to its end."""

    def close(self) -> None:
        """End whatever it has started."""


def evaluator_for(evaluation: Evaluation) -> Evaluator:
    """Return what evaluates designs in this way."""
    if evaluation.apart:
        from harmonix.run.parallel.dispatch import Dispatcher

        return Dispatcher(evaluation)
    return InProcess(evaluation)


class InProcess:
    """Evaluates in the caller's thread: one design at a time or, if vectorized, one batch."""

    def __init__(self, evaluation: Evaluation) -> None:
        self._job, self._tries = evaluation.job, range(evaluation.retries + 1)

    @evaluating()
    def run(self, loop: Loop) -> None:
        while pending := loop.pending():
            if self._job.vectorized:
                self._evaluate_together(loop)
                continue
            for ticket, key in pending.items():
                self._evaluate(loop, ticket, key)
                if loop.stop_reason is not None:
                    return

    def _evaluate(self, loop: Loop, ticket: int, key: bytes) -> None:
        """Do as the job does, but without its lists, which a quick objective would feel."""
        job = self._job
        for _ in self._tries:
            design = loop.design_of(key)
            try:
                returned = job.function(design)
            except job.catch as error:
                cause = error
            except Exception as error:
                loop.blame(error, key)
                raise
            else:
                finish(loop, ticket, job.read(returned), None)
                return
        loop.finish(ticket, failed_by(cause), cause)

    def _evaluate_together(self, loop: Loop) -> None:
        if loop.settings.asynchronous:
            loop.issue_up_to(loop.n_issued - len(loop.pending()) + (loop.settings.batch_size or 1))
        keys = loop.pending()
        for _ in self._tries:
            try:
                reply = self._job([loop.design_of(key) for key in keys.values()])
            except Exception as error:
                loop.blame(error, next(iter(keys.values())))
                raise
            if reply.traceback is None:
                break
        # One answer's error must not cost the others, which are paid for.
        errors = []
        for ticket, answer in zip(keys, reply.answers, strict=True):
            try:
                finish(loop, ticket, answer, reply.traceback)
            except Exception as error:
                errors.append(error)
        if errors:
            raise errors[0]

    def close(self) -> None:
        pass
