"""The table of what every move does to every governing limit."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.sparse import coo_array, csr_array

from harmonix.ranking.linearisation import Linearisation
from harmonix.ranking.measurement import Vector
from harmonix.water.epanet.network import Indices, Mask, Network
from harmonix.water.job.case import Case
from harmonix.water.job.sized import SizedPipes
from harmonix.water.linear.elimination import Pattern
from harmonix.water.linear.equations import Equations
from harmonix.water.linear.moves import Moves, Options
from harmonix.water.linear.rows import Bores, Rows, Terms
from harmonix.water.simulation.solution import Snapshot

# Every option is offered while terms * pipes * options stays below this. Beyond it only the nearest
# are, and hundreds of pipes change in a step, so a pipe counts on less of its bypass. So too
# where tanks fill and drain, since a bold step would empty them.
_MOST_FOR_ALL_OPTIONS, _REACH, _BYPASS = 5_000_000, 2, 0.3
# The least effects are dropped, to leave about this many. Numbers are handled so many at a time.
_MOST_EFFECTS, _AT_A_TIME = 800_000, 1_000_000
_LEAST_EFFECT, _GREATEST_EFFECT = 1e-8, 1e3

Entries = tuple[Indices, Indices, Vector]


class LinearModel:
    """Makes the linearisation of a network at any design."""

    def __init__(self, network: Network, sized: SizedPipes) -> None:
        self._network, self._sized = network, sized
        count = network.junction_count
        self._pattern = Pattern(np.minimum(network.ends, count), count)
        self._options = Options(network, sized)

    def at(
        self, picks: Indices, solved: Sequence[tuple[Case, list[Snapshot]]]
    ) -> Linearisation | None:
        """Return the rows of some solved cases and each move's effects, unless there are none."""
        network, sized, options = self._network, self._sized, self._options
        snapshots = [snapshot for _, each in solved for snapshot in each]
        stops = np.cumsum([len(each) for _, each in solved]).tolist()
        cases = [(c, range(end - len(s), end)) for (c, s), end in zip(solved, stops, strict=True)]
        areas = options.link_areas(picks)
        is_built = (areas > 0) | ~network.is_pipe
        pipes = options.link_coefficients(picks)
        equations = Equations(network, self._pattern, snapshots, pipes, is_built)
        rows = Rows(network, snapshots, areas)
        rows.add_cases(cases, equations)
        terms, most = rows.terms, int(sized.counts.max())
        if not terms.rows.size:
            return None
        is_small = len(terms.rows) * len(picks) * most <= _MOST_FOR_ALL_OPTIONS
        is_bold = is_small and not (network.tanks and network.duration)
        reach, bypass = (most, 1.0) if is_bold else (_REACH, _BYPASS)
        moves = Moves(options, picks, reach, bypass, equations)
        effects = _Effects(sized.links, equations, moves, self._movable(cases, equations, is_built))
        entries = [*effects.of(terms), *self._area_entries(rows.bores, picks, moves)]
        return self._table(picks, moves, rows.values, entries)

    def _movable(
        self, cases: Sequence[tuple[Case, range]], equations: Equations, is_built: Mask
    ) -> Mask:
        """Tell where a pipe's option counts: not where a case or a check valve shuts the pipe."""
        network, links = self._network, self._sized.links
        could_open = np.zeros_like(equations.is_open)
        could_open[links] = (~is_built[links] & ~self._sized.never_open()[links])[:, None]
        could_open[network.is_check_valve] &= equations.drops[network.is_check_valve] > 0
        for case, span in cases:
            if case.loading is not None and case.loading.closed:
                could_open[list(case.loading.closed), span.start] = False
        movable: Mask = (equations.is_open | could_open)[links]
        return movable

    def _area_entries(self, bores: Bores | None, picks: Indices, moves: Moves) -> Iterator[Entries]:
        if bores is None:
            return
        links, areas = self._sized.links, self._options.areas
        is_sized = np.isin(bores.links, links)
        pipes = np.searchsorted(links, bores.links[is_sized])
        growth = areas[pipes[:, None], moves.codes[pipes]] - areas[pipes, picks[pipes], None]
        yield pipes, bores.rows[is_sized], bores.factors[is_sized, None] * growth

    def _table(
        self, picks: Indices, moves: Moves, values: Vector, entries: Sequence[Entries]
    ) -> Linearisation:
        """Add up the pipes of each group, and number the moves."""
        sized, width = self._sized, moves.codes.shape[1]
        leaders = np.unique(sized.slot_of, return_index=True)[1]
        slots, columns = np.nonzero(moves.is_offered[leaders])
        move_of = np.full((len(leaders), width), -1)
        move_of[slots, columns] = np.arange(len(slots))
        prices = sized.prices[sized.everyone[:, None], moves.codes]
        costs = np.zeros((len(leaders), width))
        own = sized.prices[sized.everyone, picks, None]
        np.add.at(costs, sized.slot_of, sized.lengths[:, None] * (prices - own))
        pipes, rows, numbers = (np.concatenate(each) for each in zip(*entries, strict=True))
        targets = move_of[sized.slot_of[pipes]]
        kept = (targets >= 0) & (np.abs(numbers) > _LEAST_EFFECT)
        places = targets[kept], np.broadcast_to(rows[:, None], kept.shape)[kept]
        effects = csr_array(coo_array((numbers[kept], places), (len(slots), len(values))))
        # A move may cure a row of any size, but past some size it only matters that it breaks one.
        ceilings = _GREATEST_EFFECT + np.abs(values[effects.indices])
        effects.data = np.clip(np.nan_to_num(effects.data), -ceilings, ceilings)
        codes = moves.codes[leaders[slots], columns]
        return Linearisation(values, slots, codes, costs[slots, columns, None], effects)


class _Effects:
    """Spreads each move's change of loss through the network: heads move by A⁻¹b Δh / r."""

    def __init__(self, links: Indices, equations: Equations, moves: Moves, movable: Mask) -> None:
        self._links, self._equations, self._moves, self._movable = links, equations, moves, movable
        self._bounds = moves.greatest_change() * movable

    def of(self, terms: Terms) -> Iterator[Entries]:
        """Yield pipes, rows, and for each pair what each of the pipe's moves adds to the row."""
        order = np.argsort(terms.snapshots, kind="stable")
        size = max(_AT_A_TIME // len(self._equations.ends), 1)
        for start in range(0, len(order), size):
            lot = order[start : start + size]
            pairs = _MOST_EFFECTS * len(lot) // len(order) // max(self._moves.codes.shape[1], 1)
            yield self._of_lot(Terms._make(each[lot] for each in terms), pairs)

    def _of_lot(self, terms: Terms, most_pairs: int) -> Entries:
        transfers = self._transfers(terms)
        sizes = np.abs(transfers) * self._bounds[:, terms.snapshots]
        own = np.flatnonzero(terms.is_flow & np.isin(terms.places, self._links))
        own_pipes = np.searchsorted(self._links, terms.places[own])
        sizes[own_pipes, own] = np.where(self._movable[own_pipes, terms.snapshots[own]], np.inf, 0)
        least = _LEAST_EFFECT
        if np.count_nonzero(sizes > least) > most_pairs:
            least = min(np.partition(sizes, -most_pairs - 1, axis=None)[-most_pairs - 1], 1.0)
        pipes, at = np.nonzero(sizes > least)
        width = self._bounds.shape[1]
        pairs, pair_of = np.unique(pipes * width + terms.snapshots[at], return_inverse=True)
        losses, flows = self._moves.changes(pairs // width, pairs % width)
        effects = transfers[pipes, at, None] * losses[pair_of]
        is_own = np.isinf(sizes[pipes, at])
        effects[is_own] = terms.factors[at[is_own], None] * flows[pair_of[is_own]]
        return pipes, terms.rows[at], effects

    def _transfers(self, terms: Terms) -> Vector:
        """Return what a foot more of loss in each pipe adds to each term."""
        equations, ends = self._equations, self._equations.ends
        plus, minus = terms.places.copy(), np.full(len(terms.rows), ends.max())
        factors, flows = terms.factors.copy(), np.flatnonzero(terms.is_flow)
        plus[flows], minus[flows] = ends[terms.places[flows]].T
        factors[flows] *= equations.conductances[terms.places[flows], terms.snapshots[flows]]
        influences = equations.influences(terms.snapshots, plus, minus)
        across = influences[ends[self._links, 0]] - influences[ends[self._links, 1]]
        return np.asarray(factors * across * self._moves.across[:, terms.snapshots])
