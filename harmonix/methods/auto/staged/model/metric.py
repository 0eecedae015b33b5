"""The numbers behind a slot's values, how far apart two values are, and which to offer."""

import math

import numpy as np
from scipy.spatial.distance import cdist

from harmonix.methods.auto.local.neighbourhood import Neighbourhood
from harmonix.methods.auto.settings import Learning, Offers, Screening
from harmonix.ranking.measurement import Vector
from harmonix.space.catalogue import AllowedRows, Catalogue, Table
from harmonix.space.domains import Finite, Grid, Interval, Numbers
from harmonix.space.entries import Entry
from harmonix.space.geometry import ends_of
from harmonix.space.layout import Codes, Layout


def table_of(entry: Entry) -> Table | None:
    """Return the rows of a catalogue, or None for any other variable."""
    return entry.built_in._table if isinstance(entry.built_in, Catalogue) else None


def has_long_catalogues(layout: Layout) -> bool:
    """Tell whether most slots choose among many rows, which differ in several numbers."""
    tables = [table for table in map(table_of, layout.entry_at) if table]
    long = sum(len(table.rows) > Screening.FROM and table.features.shape[1] > 1 for table in tables)
    return long >= Learning.FEWEST_CATALOGUES and 2 * long > layout.size


class Metric:
    """Measures changes of a design. A slot's range is about 1 long, in logarithms if positive.

    Parameters
    ----------
    examples
        Designs far apart, which show the range of the slots whose bounds move.
    """

    def __init__(self, layout: Layout, examples: list[Neighbourhood]) -> None:
        self._layout = layout
        self.tables = list(map(table_of, layout.entry_at))
        self._ranges: dict[int, tuple[float, float]] = {}
        for example in examples:
            self.observe(example)

    def observe(self, here: Neighbourhood) -> None:
        """Widen the numeric slots' ranges by their domains at a design."""
        for slot, domain in enumerate(here.domains):
            if isinstance(domain, Interval | Grid | Numbers):
                ends = (*ends_of(domain), *self._ranges.get(slot, ()))
                self._ranges[slot] = min(ends), max(ends)

    def numbers(self, slot: int, codes: Vector) -> Vector:
        """Return a row for each code: a catalogue's numeric cells, a number, or nothing."""
        if table := self.tables[slot]:
            return table.numbers[codes.astype(np.intp)]
        if slot not in self._ranges:
            return np.empty((len(codes), 0))
        if self._layout.real[slot]:
            return codes[:, None]
        values = map(self._layout.entry_at[slot].to_value, codes.tolist())
        return np.fromiter(values, float)[:, None]

    def sample(self, slot: int) -> Vector:
        """Return rows like those of `numbers` that span the slot's range."""
        if table := self.tables[slot]:
            return table.numbers
        return np.array(self._ranges[slot])[:, None] if slot in self._ranges else np.empty((1, 0))

    def coordinates(self, slot: int, codes: Vector) -> Vector | None:
        """Return a row for each code, whose distances are the metric, or None for mere choices."""
        table = self.tables[slot]
        if table and table.features.size:
            return table.features[codes.astype(np.intp)] / math.sqrt(table.features.shape[1])
        low, high = self._ranges.get(slot, (0.0, 0.0))
        if low == high:
            return None
        values = self.numbers(slot, codes)
        if low > 0:
            return np.log(np.maximum(values, 1e-3 * low)) / math.log(high / low)
        return values / (high - low)

    def between(self, slot: int, first: Vector, second: Vector) -> Vector:
        """Return the distance from each of some codes of a slot to each of some others."""
        differ = first[:, None] != second
        places = self.coordinates(slot, np.append(first, second))
        if places is None:
            return np.asarray(Offers.CHOICE_DISTANCE * differ)
        distances = cdist(places[: len(first)], places[len(first) :])
        return np.asarray(np.maximum(distances, 1e-15 * differ))

    def distances(self, slot: int, codes: Vector, origin: float) -> Vector:
        """Return how far each of a slot's codes is from one. It is 0 from an inactive one."""
        if math.isnan(origin):
            return np.zeros(len(codes))
        return self.between(slot, codes, np.array([origin]))[:, 0]

    def apart(self, designs: Vector, origin: Codes) -> Vector:
        """Return how far a design, or each of several, is from another in each slot."""
        rows = np.atleast_2d(np.where(np.isnan(designs), origin, designs))
        apart = np.zeros(rows.shape)
        for slot in np.flatnonzero((rows != origin).any(axis=0)).tolist():
            apart[:, slot] = self.distances(slot, rows[:, slot], origin.item(slot))
        return apart.reshape(designs.shape)

    def options(self, slot: int, places: list[Neighbourhood], rng: np.random.Generator) -> Vector:
        """Return a discrete slot's code at the first place, and then some that any place allows."""
        here, table = places[0].codes.item(slot), self.tables[slot]
        if table:
            codes = np.arange(len(table.rows), dtype=float)
            codes = codes[np.argsort(self.distances(slot, codes, here), kind="stable")]
            if len(codes) > Offers.MOST_ROWS:
                near = Offers.MOST_ROWS // 2
                codes = np.append(codes[:near], rng.choice(codes[near:], near, replace=False))
            return np.append(here, codes[codes != here])
        entry, value, found = self._layout.entry_at[slot], places[0].value(slot), [here]
        for place in places[:1] if entry.domain else places:
            domain = place.domains[slot]
            if isinstance(domain, Finite) and not isinstance(domain, AllowedRows):
                indices = _indices(domain, domain.nearest_index(value), rng)
                found += [entry.to_code(domain.value(index)) for index in indices]
        return np.array(list(dict.fromkeys(found)), dtype=float)


def _indices(domain: Finite, here: int, rng: np.random.Generator) -> list[int]:
    """Return all of a short list, or else every near index and ever fewer far ones."""
    if domain.count <= Offers.MOST_LISTED:
        return list(range(domain.count))
    if not domain.ordered:
        count = min(domain.count, Offers.MOST_ROWS)
        return list(rng.choice(domain.count, count, replace=False).tolist())
    indices = []
    for sign, room in (-1, here), (1, domain.count - 1 - here):
        strides = np.geomspace(1, max(room, 1), Offers.MOST_LISTED // 3)
        strides = np.append(strides, room * np.array(Offers.RUNGS)).clip(0, room)
        indices += [here + sign * round(stride) for stride in strides.tolist()]
    return indices
