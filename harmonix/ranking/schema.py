"""What every outcome of a run must have in common."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from harmonix.errors import OptionError, OutcomeError, suggestion
from harmonix.ranking.measurement import (
    NO_LIMITS,
    Blocks,
    Equalities,
    Labels,
    Limits,
    Measurement,
    Units,
    Vector,
)
from harmonix.ranking.outcome import EQUAL
from harmonix.values.units import Unit, UnreadableError, converted


class Schema:
    """The objectives and constraints of a run, learnt from its first successful outcome.

    Attributes
    ----------
    names
        The objectives' names, or None while they are known only by position.
    signs
        For each objective, 1 to minimise or -1 to maximise. Empty until an outcome is seen.
    units
        The first unit in which each number came. Later ones are converted to it.
    """

    def __init__(self, names: Sequence[str] | None, maximize: Sequence[str | int]) -> None:
        self.names = None if names is None else tuple(names)
        self.signs: tuple[float, ...] = ()
        self.blocks: Blocks = ()
        self.labels: Labels | None = None
        self.units: Units | None = None
        self.equalities, self._learns = Equalities(), True
        self._maximize = maximize
        self._limits = NO_LIMITS
        if self.names is not None:
            self._signs(self.names, len(self.names))

    def conform(self, measurement: Measurement) -> None:
        """Put a measurement in the run's order, or raise if it differs from the earlier ones."""
        if measurement.failure is not None:
            return
        if not self.signs:
            names = self.names or measurement.objective_names
            count = len(names or measurement.objectives)
            self._conform_objectives(measurement, names, count)
            self.labels = _as_text(measurement.labels)
            self.signs = self._signs(names, count)
            self.names, self.blocks = names, measurement.blocks
        elif measurement.objective_names or len(measurement.objectives) != len(self.signs):
            self._conform_objectives(measurement, self.names, len(self.signs))
        if measurement.blocks != self.blocks:
            self._reorder_constraints(measurement)
        if measurement.labels and measurement.labels != self.labels:
            self._reorder_labels(measurement)
        if measurement.units is not None:
            self._convert(measurement, measurement.units)
        # Trials share what they have in common, which keeps a long run small.
        measurement.blocks, measurement.objective_names = self.blocks, self.names
        measurement.labels = self.labels
        if self.blocks:
            pairs = zip(self._limits, measurement.limits, strict=True)
            shared = [old if old.tobytes() == new.tobytes() else new for old, new in pairs]
            if any(old is not new for old, new in zip(self._limits, shared, strict=True)):
                self._limits = Limits(*shared)
                self._note_equalities(self._limits.senses == EQUAL)
            measurement.limits, measurement.equalities = self._limits, self.equalities

    def __copy__(self) -> "Schema":
        """Return a schema for estimates, which teach the run's own nothing."""
        twin = object.__new__(Schema)
        twin.__dict__.update(self.__dict__, _learns=False)
        return twin

    def _note_equalities(self, equal: NDArray[np.bool_]) -> None:
        known = self.equalities.mask
        if self._learns and (equal if known is None else equal & ~known).any():
            self.equalities.mask = equal if known is None else equal | known

    def _signs(self, names: tuple[str, ...] | None, count: int) -> tuple[float, ...]:
        maximised = {position_of(item, names, count, "maximize") for item in self._maximize}
        return tuple(-1.0 if index in maximised else 1.0 for index in range(count))

    def _conform_objectives(
        self, measurement: Measurement, names: tuple[str, ...] | None, count: int
    ) -> None:
        given = measurement.objective_names
        if len(measurement.objectives) != count or (given and names and set(given) != set(names)):
            raise OutcomeError(
                f"Expected {count} objectives{f' {list(names)}' if names else ''}, but got "
                f"{len(measurement.objectives)}{f' {list(given)}' if given else ''}. "
                "Return the same objectives for every design."
            )
        if given and names:
            order = list(map(given.index, names))
            measurement.objectives = tuple(measurement.objectives[index] for index in order)
            if units := measurement.units:
                measurement.units = Units(tuple(units.objectives[i] for i in order), units.values)

    def _reorder_constraints(self, measurement: Measurement) -> None:
        ours, theirs = _sizes(self.blocks), _sizes(measurement.blocks)
        if ours != theirs:
            changed = [name for name in ours | theirs if ours.get(name) != theirs.get(name)]
            details = "; ".join(
                f"{name!r} had {ours.get(name, 0)} value(s) and now has {theirs.get(name, 0)}"
                for name in changed[:5]
            )
            raise OutcomeError(
                f"The number of constraints changed: {details}. Return the same constraints for "
                "every design, with a satisfied value for one that does not apply."
            )
        ends = dict(zip(theirs, np.cumsum(list(theirs.values())).tolist(), strict=True))
        order = [i for name, size in ours.items() for i in range(ends[name] - size, ends[name])]
        _reorder(measurement, order)

    def _reorder_labels(self, measurement: Measurement) -> None:
        """Put values that have the run's labels in the run's order."""
        order: list[int] = []
        for name, size in _sizes(self.blocks).items():
            ours = (self.labels or {}).get(name, ())
            theirs = {
                str(each): i for i, each in enumerate((measurement.labels or {}).get(name, ()))
            }
            alike = ours and theirs.keys() == set(ours)
            first = len(order)
            order += [first + i for i in (map(theirs.__getitem__, ours) if alike else range(size))]
        _reorder(measurement, order)

    def _convert(self, measurement: Measurement, given: Units) -> None:
        if given != self.units:
            pairs = zip(self.units or given, given, strict=True)
            self.units = Units(*(tuple(map(_first_unit, old, new)) for old, new in pairs))
            try:
                costs = _in_units(measurement.objectives, given.objectives, self.units.objectives)
            except UnreadableError as error:
                raise OutcomeError(f"From one design to the next, the objective {error}.") from None
            measurement.objectives = tuple(costs.tolist())
            # A constraint that changes its kind is still compared with its own limit.
            own = [
                new if _alike(old, new) else None
                for old, new in zip(self.units.values, given.values, strict=True)
            ]
            senses, limits, tolerances = measurement.limits
            measurement.values = _in_units(measurement.values, own, self.units.values)
            measurement.limits = Limits(
                senses,
                _in_units(limits, own, self.units.values),
                _in_units(tolerances, own, self.units.values),
            )
        measurement.units = self.units


def _first_unit(old: Unit | None, new: Unit | None) -> Unit | None:
    return old or new


def _alike(old: Unit | None, new: Unit | None) -> bool:
    return bool(old and new and (old.dimension, old.offset) == (new.dimension, new.offset))


def _in_units(
    numbers: ArrayLike,
    sources: Sequence[Unit | None],
    targets: Sequence[Unit | None],
) -> Vector:
    result = np.array(numbers, dtype=float)
    for index, (source, target) in enumerate(zip(sources, targets, strict=True)):
        if source and target and source != target:
            result[index] = converted(result[index], source, target)
    return result


def _reorder(measurement: Measurement, order: list[int]) -> None:
    measurement.values = measurement.values[order]
    measurement.limits = Limits(*(row[order] for row in measurement.limits))
    if units := measurement.units:
        measurement.units = Units(units.objectives, tuple(units.values[i] for i in order))


def _as_text(labels: Labels | None) -> Labels | None:
    texts = {name: tuple(map(str, given)) for name, given in (labels or {}).items()}
    for name, given in texts.items():
        if len(set(given)) < len(given):
            raise OutcomeError(
                f"Constraint {name!r} has the label {Counter(given).most_common(1)[0][0]!r} more "
                "than once. Give each value its own."
            )
    return texts or None


def _sizes(blocks: Blocks) -> dict[str, int]:
    return {name: math.prod(shape) for name, shape in blocks if math.prod(shape)}


def position_of(item: str | int, names: Sequence[str] | None, count: int, option: str) -> int:
    """Return the position of an objective that an option gives by name or by position."""
    if isinstance(item, str):
        if names is None:
            raise OptionError(
                f"{option} names {item!r}, but the objectives have no names. "
                "Return a dict, or pass objectives=[...]."
            )
        if item not in names:
            raise OptionError(f"{option} names no objective: {item!r}. {suggestion(item, names)}")
        return names.index(item)
    if isinstance(item, bool) or not isinstance(item, int | np.integer) or not 0 <= item < count:
        raise OptionError(f"{option} has {item!r}. Give a name, or a position below {count}.")
    return int(item)
