"""The values that a run tried, variable by variable, learnt from its designs alone."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

import numpy as np

from harmonix.ranking.measurement import Vector
from harmonix.run.trial import Trial
from harmonix.space.columns import natural_order
from harmonix.space.domains import is_number
from harmonix.space.encoding import label

Item = TypeVar("Item")

NOT_USED = "not used"
# A long run is sampled, so that about this many values are read.
_MOST_VALUES, _FEWEST_TRIALS, _MOST_TRIALS = 400_000, 200, 5000
_MOST_NUMBER_LEVELS = 64
# A short tuple of numbers, such as (200, 300), is more likely one choice than several.
_LONGEST_CHOICE = 3
_FIRST_TRIALS = 20


def elements(design: Mapping[str, Any]) -> dict[str, Any]:
    """Return a design's values one by one, under names such as ``area[3]``."""
    flat = {}
    for name, value in design.items():
        if isinstance(value, np.ndarray) and value.ndim == 1:
            value = value.tolist()
        elif type(value) is not tuple or _is_one_choice(value):
            flat[name] = value
            continue
        flat.update({f"{name}[{index}]": item for index, item in enumerate(value)})
    return flat


def _is_one_choice(value: tuple[Any, ...]) -> bool:
    return len(value) <= _LONGEST_CHOICE and all(map(is_number, value))


def text_of(value: Any) -> str:
    """Return a value as a reader sees it."""
    return NOT_USED if value is None else label(value)


def level_order(text: str) -> list[Any]:
    """Sort key that puts "not used" first, and IPE 80 before IPE 100."""
    return [text != NOT_USED, natural_order(text), text]


class Column:
    """One variable's values, each with a place from 0 to 1.

    Attributes
    ----------
    levels
        The names of the values in order, or none for a number that ranges from ``low`` to
        ``high``.
    """

    def __init__(self, values: Sequence[Any]) -> None:
        # Rows recur as the same objects, so each is looked at once.
        distinct = list({id(value): value for value in values}.values())
        used = [value for value in distinct if value is not None]
        numeric = bool(used) and all(is_number(v) and math.isfinite(v) for v in used)
        self.low, self.high, self.log = 0.0, 0.0, False
        self.levels: list[str] = []
        if not numeric:
            self.levels = sorted(set(map(text_of, distinct)), key=level_order)
        elif _are_listed(numbers := sorted(set(used)), len(values)):
            unused = [None] * (len(used) < len(distinct))
            self.levels = list(dict.fromkeys(map(text_of, [*unused, *numbers])))
        else:
            self.low, self.high = numbers[0], numbers[-1]
            # The first designs are drawn at random, so they show a logarithmic scale.
            self.log = self.low > 0 and np.median(used[:_FIRST_TRIALS]) < self.high / 20
        self.values = values

    def places_of(self, values: Sequence[Any]) -> Vector:
        """Return where values lie. It is NaN for one that has no place."""
        if self.levels:
            middles = {text: (i + 0.5) / len(self.levels) for i, text in enumerate(self.levels)}
            distinct = {id(value): value for value in values}
            found = {key: middles.get(text_of(v), math.nan) for key, v in distinct.items()}
            return np.array([found[id(value)] for value in values])
        numbers = np.array([self.low, self.high, *values], dtype=float)
        numbers = np.log(numbers) if self.log else numbers
        places: Vector = (numbers[2:] - numbers[0]) / (numbers[1] - numbers[0])
        return places

    def share_between(self, first: float, second: float) -> float:
        """Return how far apart two numbers are, as a share of the range."""
        if self.log and first > 0 and second > 0:
            return abs(math.log(first / second)) / math.log(self.high / self.low)
        return abs(first - second) / (self.high - self.low)


def _are_listed(numbers: list[float], count: int) -> bool:
    recurring = len(numbers) <= max(count / 3, 1) or all(type(n) is int for n in numbers)
    return recurring and len(numbers) <= _MOST_NUMBER_LEVELS


def columns_of(trials: Sequence[Trial]) -> dict[str, Column]:
    """Return a column for each variable of some trials."""
    designs = [elements(trial.design) for trial in trials]
    names = dict.fromkeys(name for design in designs for name in design)
    # Where `when` is false, an array's own name stands in the design instead of its elements.
    names = {name: None for name in names if f"{name}[0]" not in names}
    order = {name: place for place, name in enumerate(trials[0].design)}
    ordered = sorted(names, key=lambda name: order.get(name, order.get(owner_of(name), 0)))
    return {name: Column([design.get(name) for design in designs]) for name in ordered}


def share_levels(columns: Sequence[Column]) -> list[str]:
    """Put columns that draw on one list, such as a catalogue, on one scale, and return it."""
    if not all(column.levels for column in columns):
        return []
    pooled = Column([value for column in columns for value in column.values]).levels
    if len(pooled) > 2 * max(len(column.levels) for column in columns):
        return []
    for column in columns:
        column.levels = pooled or column.levels
    return pooled


def owner_of(name: str) -> str:
    """Return the variable that an element such as ``area[3]`` belongs to."""
    return re.sub(r"\[\d+\]$", "", name)


def sample_of(trials: Sequence[Trial]) -> list[Trial]:
    """Return as many of the trials, evenly spaced, as can be read in a moment."""
    width = max(len(elements(trials[0].design)), 1)
    return spread(trials, min(max(_MOST_VALUES // width, _FEWEST_TRIALS), _MOST_TRIALS))


def spread(items: Sequence[Item], most: int) -> list[Item]:
    """Return at most so many items, evenly spaced, with the first and the last."""
    places = np.linspace(0, len(items) - 1, min(len(items), most)).round().astype(int)
    return [items[place] for place in places.tolist()]
