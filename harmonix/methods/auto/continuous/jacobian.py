"""Finite-difference Jacobians, with a step that suits the simulator."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from itertools import product

import numpy as np

from harmonix.methods.auto.continuous.axes import Axes
from harmonix.methods.auto.goal import Goal
from harmonix.methods.auto.settings import Differences, SpareWorkers
from harmonix.methods.base import Batch, Search, Steps
from harmonix.numerics.arrays import Mask
from harmonix.numerics.differences import slopes_from
from harmonix.ranking.measurement import Vector
from harmonix.ranking.record import Record
from harmonix.space.layout import Codes


@dataclass
class Jacobian:
    """A design's values and outputs, and those of its probes, one a row."""

    record: Record
    values: Vector
    outputs: Vector
    probes: list[Record]
    probe_values: Vector
    changes: Vector

    def slopes(self, displacements: Vector) -> Vector:
        """Return each output's slope along each axis, given how far the probes moved."""
        return slopes_from(displacements, self.changes)

    def slopes_by_step(self, axes: Axes) -> Vector:
        """Return each output's slope for a step along each axis."""
        return self.slopes(axes.steps(self.probe_values) - axes.steps(self.values))


class FiniteDifferences:
    """Measures Jacobians. The first Jacobian shows how rough the outputs are.

    Attributes
    ----------
    length
        The step of a probe.
    """

    def __init__(self, search: Search) -> None:
        self._search = search
        self.length = Differences.FINEST
        self._calibrated = False
        self._watched: Vector = np.full(1, -np.inf)

    @property
    def rough(self) -> bool:
        """Whether the outputs are rounded or noisy."""
        return self.length > Differences.ROUGH

    def doubt(self) -> None:
        """Have the next Jacobian look for roughness again, unless that has been found already."""
        self._calibrated = self._calibrated and self.rough

    def has_room(self, axes: Axes) -> bool:
        """Tell whether the user's batches are wide enough to probe a design before it is judged."""
        search = self._search
        return not search.noisy and (search.batch_size or 0) > len(axes.slots) * (1 + self.rough)

    def first_probes(self, axes: Axes, heading: Vector) -> list[Codes]:
        """Return the designs that a Jacobian would begin with."""
        directions = enumerate(np.where(heading < 0, -1, 1).tolist())
        return [
            codes
            for axis, sign in directions
            for codes in self._beside(axes, axis, sign, self.length)
        ]

    def jacobian(self, goal: Goal, record: Record, axes: Axes, heading: Vector) -> Steps[Jacobian]:
        """Probe each axis, where possible in the direction of ``heading``.

        A probe that fails is tried on the other side, and one on a plateau with a longer step.
        """
        outputs, probes = goal.outputs(record), []
        if (outputs[goal.own :] + self._watched >= 0).any():
            self.doubt()
        if not self._calibrated and axes.real.any():
            self._calibrated = True
            yield from self._calibrate(goal, record, axes, heading)
        directions = np.where(heading < 0, -1, 1).tolist()
        lengths = dict.fromkeys(range(len(heading)), self.length)
        for _ in range(Differences.ATTEMPTS):
            asked = [
                (axis, codes)
                for axis, length in lengths.items()
                for codes in self._beside(axes, axis, directions[axis], length)
            ]
            batch = Batch((codes for _, codes in asked), "probe")
            probed = [(axis, directions[axis], lengths[axis]) for axis, _ in asked]
            batch.stand_in = partial(self._stand_in, axes, probed)
            trials = (yield batch) if asked else []
            failed = {axis for axis, _ in asked}
            flat = set(failed) if self.rough else set()
            for (axis, _), trial in zip(asked, trials, strict=True):
                if not trial.failed:
                    probes.append(trial)
                    failed.discard(axis)
                    if not np.array_equal(goal.outputs(trial), outputs):
                        flat.discard(axis)
            for axis in failed:
                directions[axis] *= -1
            lengths = {
                axis: lengths[axis]
                * (Differences.AFTER_FAILURE if axis in failed else Differences.AFTER_PLATEAU)
                for axis in sorted(failed | flat)
                if lengths[axis] < 2 * Differences.COARSEST
            }
        values = np.array([axes.values(self._search.codes(probe)) for probe in probes])
        changes = np.array([goal.outputs(probe) - outputs for probe in probes])
        return Jacobian(
            record,
            axes.origin,
            outputs,
            probes,
            values.reshape(len(probes), len(heading)),
            changes.reshape(len(probes), len(outputs)),
        )

    def _stand_in(
        self, axes: Axes, probed: list[tuple[int, int, float]], place: int, count: int
    ) -> Codes | None:
        """Return another probe of an axis, on the other side or a little farther out."""
        axis, direction, length = probed[place]
        if count > SpareWorkers.STAND_INS or (self.rough and axes.real[axis]):
            return None
        direction *= (-1) ** count
        length = max(length, axes.grain(axis, direction)) * (1 + count // 2)
        return next(iter(self._beside(axes, axis, direction, length)), None)

    def _beside(self, axes: Axes, axis: int, direction: int, length: float) -> list[Codes]:
        """Return a design beside the origin, or for rough outputs one on each side."""
        found, slot = list[Codes](), axes.slots[axis]
        # Where bounds or rules hem an axis in on both sides, other axes must give way.
        for hemmed_in, sign in product((False, True), (direction, -direction)):
            if hemmed_in and found:
                break
            step = np.zeros(len(axes.slots))
            step[axis] = sign * max(length, axes.grain(axis, sign))
            codes = axes.nearest(step, axis) if hemmed_in else axes.place(step)
            if codes is None or codes[slot] == axes.around.codes[slot]:
                continue
            if axes.around.layout.walked and not axes.shares_the_rest(codes):
                continue
            if abs(axes.steps(axes.values(codes))[axis]) > length / 4:
                found.append(codes)
                if not (self.rough and axes.real[axis]):
                    break
        return found

    def _calibrate(self, goal: Goal, record: Record, axes: Axes, heading: Vector) -> Steps[None]:
        """Walk along one line, and see from what length on the outputs follow it."""
        inward = np.where(axes.highest > -axes.lowest, 1.0, -1.0) * axes.real
        inward *= self._search.rng.uniform(0.3, 1, len(inward))
        inward = axes.within_space(inward * Differences.LADDER[-1]) / Differences.LADDER[-1]
        origin = goal.outputs(record)
        walk = partial(self._walk, goal, origin, axes, inward, heading)
        lengths, changes = yield from walk((Differences.FINEST, Differences.CHECK_LENGTH))
        unmoved = np.zeros(len(origin), dtype=bool)
        if len(lengths) == 2:
            near, far = changes / lengths[:, None]
            unmoved = (near == 0) & (origin != 0)
            jagged = (near == 0) | (np.abs(near) > Differences.SLOPE_MISMATCH * np.abs(far))
            if not self._in_reach(goal, origin, far * jagged).any():
                return
        lengths, changes = yield from walk(Differences.LADDER)
        if len(lengths) < 3:
            self._calibrated = False
            return
        slopes = changes[-1] / lengths[-1]
        scatter = np.abs(changes[:-1] - lengths[:-1, None] * slopes)
        # A smooth curve leaves the line in proportion to the length, and noise does not.
        bent = (changes[0] != 0) & (scatter[0] < Differences.SMOOTH_SCATTER * scatter[-1])
        # Only rounding hides the finest step from an output that the next one moves so much.
        bent &= ~(unmoved & (np.abs(changes[0]) > 1e-10 * np.abs(origin)))
        if self._in_reach(goal, origin, slopes * ~bent).any():
            noisy = (slopes != 0) & ~bent
            blurs = scatter.max(axis=0)[noisy] / np.abs(slopes[noisy])
            length = Differences.SIGNAL_TO_NOISE * np.quantile(blurs, Differences.NOISE_QUANTILE)
            self.length = float(np.clip(length, self.length, Differences.COARSEST))
        elif not slopes.any():
            self.length = Differences.COARSEST

    def _in_reach(self, goal: Goal, outputs: Vector, rough_slopes: Vector) -> Mask:
        """Mark the rough outputs that matter here, and watch the limits that are still far off."""
        reaches = Differences.LIMIT_REACH * np.abs(rough_slopes)
        matters: Mask = (reaches > 0) & (
            (outputs + reaches >= 0) | (np.arange(len(outputs)) < goal.own)
        )
        self._watched = np.where(reaches > 0, reaches, -np.inf)[goal.own :]
        return matters

    def _walk(
        self,
        goal: Goal,
        origin: Vector,
        axes: Axes,
        line: Vector,
        heading: Vector,
        lengths: Iterable[float],
    ) -> Steps[tuple[Vector, Vector]]:
        """Return the lengths along a line that could be evaluated, and the changes there."""
        placed = {length: axes.nearest(line * length) for length in lengths}
        usable = {
            k: codes
            for k, codes in placed.items()
            if codes is not None and axes.shares_the_rest(codes)
        }
        ahead = self.first_probes(axes, heading) if self.has_room(axes) else []
        batch = Batch([*usable.values(), *ahead], "calibration")
        batch.ahead = lambda: Batch(self.first_probes(axes, heading), "probe")
        pairs = zip(usable, (yield batch) if usable else [], strict=False)
        seen = {length: goal.outputs(trial) - origin for length, trial in pairs if not trial.failed}
        return np.array(list(seen)), np.array(list(seen.values()))
