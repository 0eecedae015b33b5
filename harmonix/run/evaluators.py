"""Calls the objective for the designs that the loop has pending."""

from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any, NamedTuple

from harmonix.errors import OptionError, OutcomeError
from harmonix.ranking.measurement import Measurement, failed_by, measure
from harmonix.ranking.response import HeldResponse
from harmonix.ranking.staged import Staged
from harmonix.run.loop import Loop, traceback_of
from harmonix.run.settings import count_of, seconds_of

Objective = Callable[[Any], Any]
Catch = type[BaseException] | Iterable[type[BaseException]]
Caught = tuple[type[BaseException], ...]


class Reply(NamedTuple):
    """What a job made of each design, and the traceback if the objective's error was caught."""

    outcomes: list[Measurement | OutcomeError]
    traceback: str | None


@dataclass(frozen=True)
class Job:
    """One call of the objective, on a list of designs if it is vectorized and else on one."""

    objective: Objective
    catch: Caught
    several: bool
    vectorized: bool

    def __call__(self, designs: list[dict[str, Any]]) -> Reply:
        count = len(designs)
        try:
            returned = self.objective(designs) if self.vectorized else [self.objective(designs[0])]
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
        return Reply([self._measure(outcome) for outcome in returned], None)

    def _measure(self, outcome: Any) -> Measurement | OutcomeError:
        try:
            return measure(outcome, self.several)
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


def checked_evaluation(
    objective: Objective,
    several: bool,
    *,
    catch: Catch,
    vectorized: bool,
    workers: int,
    executor: Executor | None,
    timeout: float | None,
    retries: int,
) -> Evaluation:
    """Return those options, or raise `OptionError` for the first that cannot be used."""
    if not callable(objective):
        raise OptionError(
            f"objective is a {type(objective).__name__}. Give a function, then the space."
        )
    if executor is not None and not isinstance(executor, Executor):
        raise OptionError(
            f"executor is a {type(executor).__name__}. Give a concurrent.futures.Executor: "
            "for Dask, client.get_executor()."
        )
    return Evaluation(
        Job(objective, _caught_types(catch), several, bool(vectorized)),
        count_of("workers", workers),
        executor,
        seconds_of("timeout", timeout),
        count_of("retries", retries, least=0),
    )


def _caught_types(catch: Catch) -> Caught:
    kinds = tuple(catch) if isinstance(catch, list | tuple | set) else (catch,)
    for kind in kinds:
        if not (isinstance(kind, type) and issubclass(kind, Exception)):
            raise OptionError(f"catch has {kind!r}. Give exception types, such as ArithmeticError.")
    return kinds


def finish(
    loop: Loop, number: int, outcome: Measurement | OutcomeError, traceback: str | None
) -> None:
    """Give the loop one outcome of a reply, or raise it if it could not be read."""
    if isinstance(outcome, OutcomeError):
        loop.blame(outcome, loop.unfinished()[number])
        raise outcome
    loop.finish(number, outcome, traceback)


def evaluate_in_turn(loop: Loop, evaluation: Evaluation) -> None:
    """Run the loop to its end, one design at a time."""
    objective, catch = evaluation.job.objective, evaluation.job.catch
    several, tries = evaluation.job.several, range(evaluation.retries + 1)
    while pending := loop.pending():
        for number, key in pending.items():
            for _ in tries:
                design, cause = loop.design_of(key), None
                try:
                    try:
                        response = None
                        if isinstance(objective, Staged):
                            response = HeldResponse(objective.analyse(design))
                            returned = objective.check(loop.design_of(key), response.load())
                        else:
                            returned = objective(design)
                    except catch as error:
                        measurement, cause = failed_by(error), error
                    else:
                        measurement = measure(returned, several)
                        break
                except Exception as error:
                    loop.blame(error, key)
                    raise
            measurement.response = response
            loop.finish(number, measurement, cause)
            if loop.stop_reason is not None:
                return


def evaluate_together(loop: Loop, evaluation: Evaluation) -> None:
    """Run the loop to its end, with one call of the objective for each batch."""
    while pending := loop.pending():
        for _ in range(evaluation.retries + 1):
            try:
                reply = evaluation.job([loop.design_of(key) for key in pending.values()])
            except Exception as error:
                loop.blame(error, next(iter(pending.values())))
                raise
            if reply.traceback is None:
                break
        for number, outcome in zip(pending, reply.outcomes, strict=True):
            finish(loop, number, outcome, reply.traceback)
