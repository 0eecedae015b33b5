"""Gaussian elimination of a network's equations, for many sets of conductances at once.

The matrix is A = B'PB + diag(ground), with B the incidence matrix and P the links' conductances.
Every case shares its pattern, so the order is worked out once, in rounds of junctions that are no
neighbours of each other. A round is then a few array operations over all its junctions and all the
cases. Eliminating a junction only adds conductances (the star-mesh transform), so nothing cancels.
"""

from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from harmonix.ranking.measurement import Vector
from harmonix.water.epanet.network import Indices


class _Sum:
    """Adds up the rows of an array by a fixed key for each."""

    def __init__(self, keys: list[int] | Indices) -> None:
        self.keys, groups = np.unique(np.asarray(keys, dtype=np.intp), return_inverse=True)
        count = len(groups)
        self._matrix = csr_array(
            (np.ones(count), (groups, np.arange(count))), (len(self.keys), count)
        )

    def into(self, totals: Vector, rows: Vector) -> None:
        totals[self.keys] += np.asarray(self._matrix @ rows)


class _Pairs(NamedTuple):
    """Pairs of arcs from one pivot, and the entry that joins their far ends."""

    first: Indices
    second: Indices
    entries: Indices


class _Round:
    """Some pivots, and the arcs from each to the neighbours that it still has."""

    def __init__(self, stars: dict[int, list[int]], entry_of: dict[tuple[int, int], int]) -> None:
        arcs = [(pivot, other) for pivot, others in stars.items() for other in others]
        self.pivots = np.array(list(stars))
        self.tails, self.heads = np.array(arcs, dtype=np.intp).reshape(-1, 2).T
        self.entries = np.array([entry_of[min(arc), max(arc)] for arc in arcs], dtype=np.intp)
        pairs, start = [], 0
        for others in stars.values():
            numbered = list(enumerate(others, start))
            pairs += [(a, b, entry_of[i, j]) for (a, i), (b, j) in combinations(numbered, 2)]
            start += len(others)
        self.pairs = _Pairs(*np.array(pairs, dtype=np.intp).reshape(-1, 3).T)
        self.by_tail, self.by_head = _Sum(self.tails), _Sum(self.heads)
        self.by_first, self.by_second, self.by_entry = map(_Sum, self.pairs)


class Pattern:
    """The order of elimination. ``ends`` has each link's nodes, or ``count`` for a source."""

    def __init__(self, ends: Indices, count: int) -> None:
        self.ends, self.count = ends, count
        self.inner = np.flatnonzero((ends < count).all(axis=1))
        joined = [(min(pair), max(pair)) for pair in ends[self.inner].tolist()]
        entry_of = {pair: entry for entry, pair in enumerate(dict.fromkeys(joined))}
        self.link_entries = np.array([entry_of[pair] for pair in joined], dtype=np.intp)
        self.by_entry = _Sum(self.link_entries)
        self.outer = np.flatnonzero((ends < count).sum(axis=1) == 1)
        self.by_junction = _Sum(ends[self.outer].min(axis=1))
        neighbours: dict[int, set[int]] = {junction: set() for junction in range(count)}
        for first, second in entry_of:
            neighbours[first].add(second)
            neighbours[second].add(first)
        self.rounds = []
        while neighbours:
            stars = _independent_stars(neighbours)
            for pivot, others in stars.items():
                del neighbours[pivot]
                for other in others:
                    neighbours[other].update(others)
                    neighbours[other] -= {pivot, other}
                for pair in combinations(others, 2):
                    entry_of.setdefault(pair, len(entry_of))
            self.rounds.append(_Round(stars, entry_of))
        self.entry_count = len(entry_of)


def _independent_stars(neighbours: dict[int, set[int]]) -> dict[int, list[int]]:
    """Return junctions of nearly the least degree, none beside another, with their neighbours."""
    by_degree = sorted(neighbours, key=lambda junction: len(neighbours[junction]))
    most = max(2, len(neighbours[by_degree[0]]) * 5 // 4 + 1)
    stars: dict[int, list[int]] = {}
    beside: set[int] = set()
    for junction in by_degree:
        if len(neighbours[junction]) > most:
            break
        if junction not in beside:
            stars[junction] = sorted(neighbours[junction])
            beside |= neighbours[junction]
    return stars


class Factors:
    """A = LDL' for each column of ``conductances``, by link, and of ``ground``, by junction."""

    def __init__(self, pattern: Pattern, conductances: Vector, ground: Vector) -> None:
        self._pattern = pattern
        weights, ground = np.zeros((pattern.entry_count, ground.shape[1])), ground.copy()
        pattern.by_entry.into(weights, conductances[pattern.inner])
        pattern.by_junction.into(ground, conductances[pattern.outer])
        self._diagonal = np.zeros_like(ground)
        self._shares: list[Vector] = []
        for each in pattern.rounds:
            arcs = weights[each.entries]
            self._diagonal[each.pivots] = ground[each.pivots]
            each.by_tail.into(self._diagonal, arcs)
            shares = arcs / self._diagonal[each.tails]
            each.by_head.into(ground, shares * ground[each.tails])
            each.by_entry.into(weights, shares[each.pairs.first] * arcs[each.pairs.second])
            self._shares.append(shares)

    def solve(self, inflows: Vector, cases: Indices) -> Vector:
        """Return the heads under each column of inflows, in the case given for that column."""
        if self._diagonal.shape[1] == 1:
            cases = cases[:1]
        rounds = list(zip(self._pattern.rounds, (s[:, cases] for s in self._shares), strict=True))
        heads = inflows.copy()
        for each, shares in rounds:
            each.by_head.into(heads, shares * heads[each.tails])
        heads[: self._pattern.count] /= self._diagonal[:, cases]
        for each, shares in reversed(rounds):
            each.by_tail.into(heads, shares * heads[each.heads])
        return heads

    def resistances(self) -> Vector:
        """Return the resistance between each link's ends, b'A⁻¹b.

        It needs the inverse only within the pattern, which Takahashi's recurrences give.
        """
        pattern, width = self._pattern, self._diagonal.shape[1]
        diagonal = np.vstack([1 / self._diagonal, np.zeros(width)])
        inverse = np.zeros((pattern.entry_count, width))
        for each, shares in zip(reversed(pattern.rounds), reversed(self._shares), strict=True):
            first, second, entries = each.pairs
            arcs, between = shares * diagonal[each.heads], inverse[entries]
            each.by_first.into(arcs, shares[second] * between)
            each.by_second.into(arcs, shares[first] * between)
            inverse[each.entries] = arcs
            each.by_tail.into(diagonal, shares * arcs)
        resistances: Vector = diagonal[pattern.ends[:, 0]] + diagonal[pattern.ends[:, 1]]
        resistances[pattern.inner] -= 2 * inverse[pattern.link_entries]
        return resistances
