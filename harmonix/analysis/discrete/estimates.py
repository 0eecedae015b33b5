"""Which of the estimates that ``check`` has made are worth an analysis."""

import numpy as np

from harmonix.analysis.evidence import Evidence, Point
from harmonix.ranking.measurement import Vector

# So many failures are tested first. Another is trusted if it fails by this many
# times the error that those had.
_FIRST_TESTS, _SAFETY = 3, 2.0


def verify(evidence: Evidence, estimates: list[Point]) -> None:
    """Analyse the options whose estimates are in doubt, as far as those analysed have erred."""
    clearances = {point: _clearance(evidence, point) for point in estimates}
    estimates = sorted(estimates, key=clearances.__getitem__)
    failing = [point for point in estimates if clearances[point] > 0]
    doubted = _likeliest_first(evidence, [point for point in estimates if clearances[point] <= 0])
    doubted += [*failing[: _FIRST_TESTS - 1], *failing[-1:]]
    while evidence.budget and doubted:
        evidence.evaluate([point.codes for point in doubted], "cheaper")
        error = max((_error(evidence, point) for point in failing), default=0.0)
        untested = (point for point in failing if not evidence.known(point.codes))
        doubted = [point for point in untested if clearances[point] <= _SAFETY * error]


def _likeliest_first(evidence: Evidence, estimates: list[Point]) -> list[Point]:
    """Where not all can be analysed, put first those nearest to passing by the model."""
    model = evidence.linearisation() if len(estimates) > evidence.budget > 0 else None
    if model is None:
        return estimates
    moves = {
        move: row
        for row, move in enumerate(zip(model.slots.tolist(), model.codes.tolist(), strict=True))
    }

    def worst_row(point: Point) -> float:
        slot = int(np.argmax(point.codes != evidence.base.codes))
        row = moves.get((slot, int(point.codes[slot])))
        return np.inf if row is None else float(np.max(model.rows + model.effects[[row]].toarray()))

    return sorted(estimates, key=worst_row)


def _shares_over(evidence: Evidence, estimate: Point) -> Vector:
    """Return what share of each check's estimated rise lies past its limit."""
    over = estimate.excesses > 0
    shares = np.zeros(len(over))
    shares[over] = estimate.excesses[over] / (estimate.excesses - evidence.base.excesses)[over]
    return shares


def _clearance(evidence: Evidence, estimate: Point) -> float:
    with np.errstate(invalid="ignore"):
        return float(_shares_over(evidence, estimate).max(initial=0))


def _error(evidence: Evidence, estimate: Point) -> float:
    """Return by what share of its rise an estimate's clearest failure has proved wrong."""
    trial = evidence.known(estimate.codes)
    if trial is None or trial.failed:
        return 0.0
    with np.errstate(invalid="ignore"):
        index = _shares_over(evidence, estimate).argmax()
    rise = estimate.excesses[index] - evidence.base.excesses[index]
    return float(abs(trial.excesses[index] - estimate.excesses[index]) / rise)
