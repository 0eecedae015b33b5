"""The other values that a discrete slot might take, near ones first."""

from functools import cache
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from harmonix.methods.auto.local.neighbourhood import Neighbourhood
from harmonix.methods.auto.settings import Discrete
from harmonix.ranking.measurement import Vector
from harmonix.space.catalogue import AllowedRows, Table
from harmonix.space.context import DEFAULT_BANDWIDTH, Context
from harmonix.space.domains import Domain, Finite, Grid, Interval
from harmonix.space.entries import Entry
from harmonix.space.geometry import adjust_pitch, nearest_allowed
from harmonix.space.layout import Codes

_PROPERTIES: WeakKeyDictionary[Table, tuple[Vector, bool]] = WeakKeyDictionary()


class Alternatives(NamedTuple):
    """Codes to probe, codes to predict from those probes, and codes that an earlier value bars.

    ``numbers`` has a row of properties for the present value, then for each near and far one.
    """

    near: list[float]
    far: list[float]
    barred: list[float]
    numbers: Vector | None = None


def alternatives(around: Neighbourhood, slot: int, reach: int) -> Alternatives:
    """List a slot's alternatives, up to ``reach`` places away."""
    if isinstance(domain := around.domains[slot], Finite):
        return alternatives_in(around, slot, domain, reach)
    return Alternatives(own_neighbours(around, slot), [], [])


def properties_of(around: Neighbourhood, slot: int, codes: list[float]) -> Vector:
    """Return a row of properties for each of an ordered slot's codes."""
    if isinstance(domain := around.domains[slot], AllowedRows):
        return _properties(domain.table)[0][np.array(codes, dtype=np.intp)]
    return np.array([[around.layout.entry_at[slot].to_value(code)] for code in codes], dtype=float)


def alternatives_in(around: Neighbourhood, slot: int, domain: Finite, reach: int) -> Alternatives:
    """List a slot's alternatives in some domain."""
    entry = around.layout.entry_at[slot]
    if isinstance(domain, AllowedRows):
        return _rows(domain, int(around.codes[slot]), reach)
    here = domain.nearest_index(around.value(slot))

    def codes(indices: list[int]) -> list[float]:
        return [entry.to_code(domain.value(index)) for index in indices]

    if not domain.ordered:
        others = [i for i in around.search.rng.permutation(domain.count).tolist() if i != here]
        return Alternatives(codes(others[: Discrete.CHOICES_PROBED]), [], [])
    indices = _along(here, domain.count, reach)
    numbers = np.array([[domain.value(index)] for index in (here, *indices)], dtype=float)
    ends_move = isinstance(domain, Grid) and entry.built_in and entry.built_in.dependent
    barred = [i for i in (here - 1, here + 1) if ends_move and not 0 <= i < domain.count]
    return Alternatives(codes(indices[:2]), codes(indices[2:]), codes(barred), numbers)


@cache
def _spread(most: int, count: int) -> list[int]:
    """Return up to ``count`` whole numbers from 1 to ``most``: all small ones, and fewer large."""
    return sorted({round(each) for each in np.geomspace(1, most, count).tolist()})


def _along(here: int, count: int, reach: int) -> list[int]:
    others = (
        here + sign * k
        for k in _spread(min(reach, count), Discrete.STRIDES_EACH_WAY)
        for sign in (-1, 1)
    )
    return [index for index in others if 0 <= index < count]


def _properties(table: Table) -> tuple[Vector, bool]:
    """Return a table's numeric columns, and whether each only rises or only falls."""
    if table not in _PROPERTIES:
        numbers = table.numbers
        rises = np.diff(numbers, axis=0)
        _PROPERTIES[table] = (
            numbers,
            bool(((rises >= 0).all(axis=0) | (rises <= 0).all(axis=0)).all()),
        )
    return _PROPERTIES[table]


def _rows(domain: AllowedRows, here: int, reach: int) -> Alternatives:
    """The next row by mass may be far less stiff, so rows are also near by their numbers."""
    numbers, in_one_line = _properties(domain.table)
    if in_one_line:
        others, probed = _along(here, len(numbers), reach), 2
    else:
        features = domain.table.features
        order = np.argsort(((features - features[here]) ** 2).sum(axis=1), kind="stable")
        ranks = _spread(
            min(Discrete.ROWS_PER_REACH * reach, len(order) - 1), 2 * Discrete.ROWS_PREDICTED
        )
        others, probed = [row for row in order[ranks].tolist() if row != here], Discrete.ROWS_PROBED
    adjacent = [domain.adjacent(here, sign, Discrete.LONGEST_WALK) for sign in (-1, 1)]
    allowed = [*(row for row in adjacent if row is not None), *filter(domain.allows, others)]
    allowed = list(dict.fromkeys(allowed))
    barred = [float(row) for row in others[:probed] if row not in allowed]
    codes = list(map(float, allowed))
    return Alternatives(codes[:probed], codes[probed:], barred, numbers[[here, *allowed]])


def own_neighbours(around: Neighbourhood, slot: int) -> list[float]:
    """A user's own type can only be asked for neighbours."""

    def choose(entry: Entry, other: int, ctx: Context) -> Any:
        value = nearest_allowed(entry, around.codes.item(other), ctx)
        return adjust_pitch(entry, value, ctx) if other == slot else value

    layout, rng = around.layout, around.search.rng
    drawn = (
        layout.attempt(around.codes.copy(), choose, rng, DEFAULT_BANDWIDTH)
        for _ in range(Discrete.OWN_VALUES_DRAWN)
    )
    found = dict.fromkeys(codes.item(slot) for codes in drawn if codes is not None)
    return [code for code in found if code != around.codes[slot]][: Discrete.OWN_VALUES_PROBED]


def make_room(around: Neighbourhood, slot: int, code: float) -> Codes | None:
    """Return the design with a barred value, allowed by a small change to one earlier slot."""
    layout = around.layout
    parents = layout.slots_read_by(layout.entry_at[slot])[-Discrete.MOST_PARENTS :]
    for stride in Discrete.PARENT_STRIDES:
        for parent in parents:
            if (domain := around.domains[parent]) is not None:
                moved = layout.entry_at[parent].to_code(
                    _stepped(domain, around.value(parent), stride)
                )
                codes = around.changed({parent: moved, slot: code})
                if codes is not None and codes[slot] == code:
                    return codes
    return None


def _stepped(domain: Domain, value: Any, stride: int) -> Any:
    if isinstance(domain, Interval):
        return domain.at(
            domain.position(value) + Discrete.REAL_PARENT_STRIDE * stride * abs(stride)
        )
    if isinstance(domain, AllowedRows):
        rows = domain.table.rows
        return rows[min(max((domain.table.index(value) or 0) + stride, 0), len(rows) - 1)]
    return domain.value(min(max(domain.nearest_index(value) + stride, 0), domain.count - 1))
