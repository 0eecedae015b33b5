"""Calls the objective for the designs that the loop has pending."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from harmonix.errors import OptionError, OutcomeError
from harmonix.ranking.measurement import failed_by, measure
from harmonix.run.loop import Loop

Objective = Callable[[Any], Any]
Catch = type[BaseException] | Iterable[type[BaseException]]
Caught = tuple[type[BaseException], ...]


def caught_types(catch: Catch) -> Caught:
    """Return ``catch`` as a tuple of exception types."""
    kinds = tuple(catch) if isinstance(catch, list | tuple | set) else (catch,)
    for kind in kinds:
        if not (isinstance(kind, type) and issubclass(kind, Exception)):
            raise OptionError(f"catch has {kind!r}. Give exception types, such as ArithmeticError.")
    return kinds


def evaluate_in_turn(loop: Loop, objective: Objective, catch: Caught) -> None:
    """Run the loop to its end, one design at a time."""
    several = loop.settings.several
    while pending := loop.pending():
        for number, key in pending.items():
            design = loop.design_of(key)
            try:
                try:
                    returned = objective(design)
                except catch as error:
                    measurement = failed_by(error)
                else:
                    measurement = measure(returned, several)
            except Exception as error:
                loop.blame(error, key)
                raise
            loop.finish(number, measurement)
            if loop.stop_reason is not None:
                return


def evaluate_together(loop: Loop, objective: Objective, catch: Caught) -> None:
    """Run the loop to its end, with one call of the objective for each batch."""
    while pending := loop.pending():
        designs = [loop.design_of(key) for key in pending.values()]
        try:
            returned = objective(designs)
        except catch as error:
            for number in pending:
                loop.finish(number, failed_by(error))
            continue
        except Exception as error:
            error.add_note(f"In a batch of {len(pending)} design(s), of which the first is noted.")
            loop.blame(error, next(iter(pending.values())))
            raise
        count = len(returned) if hasattr(returned, "__len__") else None
        if isinstance(returned, Mapping) or count != len(pending):
            got = f"{count} outcome(s)" if isinstance(returned, list) else type(returned).__name__
            raise OutcomeError(
                f"With vectorized=True the objective must return a list with one outcome for each "
                f"design. It was given {len(pending)} and returned {got}."
            )
        for (number, key), outcome in zip(pending.items(), returned, strict=True):
            try:
                measurement = measure(outcome, loop.settings.several)
            except OutcomeError as error:
                loop.blame(error, key)
                raise
            loop.finish(number, measurement)
