"""SQP on the model's real slots, for when separable steps only crawl along a curved valley."""

from collections.abc import Callable
from contextlib import suppress
from functools import cache

import numpy as np
from scipy.optimize import minimize

from harmonix.methods.auto.settings import Programs
from harmonix.methods.auto.staged.model.moves import Moves
from harmonix.methods.auto.staged.step import Candidate
from harmonix.ranking.measurement import Vector
from harmonix.space.layout import Codes


class _UncheckedError(Exception):
    """The solver has left the space, or the region where the check works."""


def polished(
    start: Candidate,
    moves: Moves,
    slots: list[int],
    judge: Callable[[Codes], Candidate | None],
    weights: Vector,
) -> Candidate:
    """Return the best feasible design that SLSQP meets from a start, or the start.

    ``weights`` give the worth of a unit of each judged output, and are 0 for a far limit.
    """
    rows, best = np.flatnonzero(weights), start
    scales = weights[rows] / (abs(start.cost) + float(np.abs(start.spending).sum()) or 1.0)

    @cache
    def outputs(positions: tuple[float, ...]) -> Vector:
        nonlocal best
        codes = moves.shifted(start.codes, dict(zip(slots, positions, strict=True)))
        if codes is None or (found := judge(codes)) is None:
            raise _UncheckedError
        if found.feasible and (found.cost < best.cost or not best.feasible):
            best = found._replace(spending=start.spending)
        return np.asarray(found.judged[rows] * scales)

    with suppress(_UncheckedError):
        minimize(  # type: ignore[call-overload, unused-ignore]
            lambda at: outputs(tuple(at))[0],
            moves.positions[slots],
            method="SLSQP",
            bounds=[(0, 1)] * len(slots),
            constraints={"type": "ineq", "fun": lambda at: -outputs(tuple(at))[1:] - 1e-8},
            options={"maxiter": Programs.POLISH_STEPS, "ftol": 1e-9},
        )
    return best
