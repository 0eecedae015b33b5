"""A design as a water engineer reads it: cost, sizes, and the junctions that decide it."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from harmonix.ranking.measurement import Vector
from harmonix.run.printing import Section, Table, as_html, as_text, some
from harmonix.water.limits import Requirement
from harmonix.water.network import Indices, Network
from harmonix.water.prices import name_of
from harmonix.water.simulator import Solution, clock
from harmonix.water.sized import SizedPipes

_MOST_CRITICAL = 5
_NOTICEABLE = 0.01


class Margin(NamedTuple):
    """One limit at one junction or pipe, at its worst ``time``, in seconds from the start."""

    constraint: str
    element: str
    id: str
    value: float
    limit: float
    margin: float
    unit: str
    time: int


class NetworkCheck:
    """A simulated design. Print it for the sizes and the critical junctions.

    Attributes
    ----------
    cost : float
    feasible : bool
        Whether the network is balanced, connected and within every limit.
    margins : dict of str to list
        For each kind of limit, every place checked, from the least margin to the greatest. Each
        has ``id``, ``value``, ``limit``, ``margin``, ``unit`` and ``time`` (in seconds).
    fault : str or None
        Why the solution is unbalanced or disconnected, if it is.
    """

    def __init__(
        self,
        network: Network,
        sized: SizedPipes,
        requirements: Sequence[Requirement],
        picks: Indices,
        solution: Solution,
    ) -> None:
        self._network, self._sized, self._requirements = network, sized, requirements
        self._picks, self._solution = picks, solution
        self.cost = sized.cost(picks)
        self.fault = solution.unsolved or solution.cut_off
        found = zip(requirements, solution.values, solution.times or (), strict=False)
        self.margins = {each.name: _margins(each, values, times) for each, values, times in found}
        self.feasible = self.fault is None and not self._missed()

    def _missed(self) -> list[Margin]:
        """Return the worst place of each kind of limit that is not kept."""
        return [margins[0] for margins in self.margins.values() if not margins[0].margin >= 0]

    def _critical(self) -> list[Margin]:
        return [each for margins in self.margins.values() for each in margins[:_MOST_CRITICAL]]

    def _shortfalls(self) -> str:
        """Return in words what keeps the design from being feasible."""
        if self.fault is not None:
            return self.fault
        return "; ".join(map(self._shortfall, self._missed()))

    def _shortfall(self, worst: Margin) -> str:
        side, _, quantity = worst.constraint.partition("_")
        others = sum(each.margin < 0 for each in self.margins[worst.constraint]) - 1
        return (
            f"{worst.element} {worst.id} has a {quantity} of {_figure(worst.value)} {worst.unit}"
            + f" at {clock(worst.time)}" * bool(self._network.duration)
            + f", {_figure(-worst.margin)} {worst.unit} {'short of' if side == 'min' else 'above'}"
            + f" its limit of {worst.limit:g}"
            + f" ({others:,} more {'misses' if others == 1 else 'miss'} it too)" * bool(others)
        )

    def _sections(self) -> list[Section]:
        if self.feasible:
            verdict = f"Feasible design with cost {self.cost:,.2f}."
        else:
            verdict = f"Not feasible: {self._shortfalls()}. This design costs {self.cost:,.2f}."
        return [verdict, self._size_table(), *self._limit_sections(), *self._cautions()]

    def _limit_sections(self) -> list[Section]:
        return [self._critical_table(), self._coverage()] if self.margins else []

    def _size_table(self) -> Table:
        sized, units = self._sized, self._network.units
        rows = []
        for pick in np.unique(self._picks).tolist():
            size, members = sized.sizes[pick], np.flatnonzero(self._picks == pick)
            length = sized.lengths[members].sum()
            figures = f"{len(members):,}", f"{length:,.1f}", f"{length * size.price:,.2f}"
            rows.append((name_of(size), *figures, some([sized.ids[at] for at in members], 6)))
        total = f"{len(sized.ids):,}", f"{sized.lengths.sum():,.1f}", f"{self.cost:,.2f}"
        header = f"Diameter, {units.diameter}", "Pipes", f"Length, {units.length}", "Cost", "Ids"
        return Table(header, [*rows, ("Total", *total, "")], ">>>><")

    def _critical_table(self) -> Table:
        timed = bool(self._network.duration)
        rows = [
            (
                f"{each.element} {each.id}",
                f"{each.constraint.partition('_')[2]}, {each.unit}",
                _figure(each.value),
                f"{'>=' if each.constraint.startswith('min') else '<='} {each.limit:g}",
                _figure(each.margin),
                clock(each.time) * timed,
                "VIOLATED" * (each.margin < 0),
            )
            for each in self._critical()
        ]
        return Table(
            ("Critical", "", "Value", "Limit", "Margin", "At" * timed, ""), rows, "<<><>><"
        )

    def _coverage(self) -> str:
        duration = self._network.duration
        period = f" at every time step of {clock(duration)} hours" if duration else ""
        return f"Checked{period}: {'; '.join(map(self._places, self._requirements))}."

    def _places(self, each: Requirement) -> str:
        network, count = self._network, len(each.places)
        what = f"{'least' if each.is_least else 'greatest'} {each.quantity}"
        if each.element == "pipe":
            return f"{what} in all {count:,} pipes"
        if count == network.junction_count:
            return f"{what} at all {count:,} junctions"
        others = np.setdiff1d(np.arange(network.junction_count), each.places)
        names = some([network.node_ids[junction] for junction in others])
        if np.array_equal(each.places, np.flatnonzero(network.has_demand)):
            return (
                f"{what} at the {count:,} junction{'s' * (count > 1)} with demand, not at {names}"
            )
        which = some(each.ids) if count <= len(others) else f"all but {names}"
        return f"{what} at {count:,} of {network.junction_count:,} junctions ({which})"

    def _cautions(self) -> Iterator[str]:
        """Point out what no limit forbids, but an engineer would want to know."""
        network, pressures = self._network, self._solution.pressures
        if pressures is None or not self.feasible:
            return
        if below := [network.node_ids[at] for at in np.flatnonzero(pressures < -_NOTICEABLE)]:
            yield f"The pressure falls below 0 at {some(below)}, where it has no limit."
        drops = self._solution.tank_heads[0] - self._solution.tank_heads[-1]
        lower = [
            f"{network.node_ids[tank]} by {drop:.2f} {network.units.length}"
            for tank, drop in zip(network.tanks, drops, strict=True)
            if drop > _NOTICEABLE
        ]
        if lower:
            yield f"Tank levels end lower than they began: {some(lower)}. No limit covers that."

    def __repr__(self) -> str:
        return as_text(self._sections())

    def _repr_html_(self) -> str:
        return as_html(self._sections())


def _margins(each: Requirement, values: Vector, times: Indices) -> list[Margin]:
    margins = each.margins(values)
    return [
        Margin(
            each.name,
            each.element,
            each.ids[at],
            values.item(at),
            each.limits.item(at),
            margins.item(at),
            each.unit,
            times.item(at),
        )
        for at in np.argsort(margins, kind="stable").tolist()
    ]


def _figure(value: float) -> str:
    """Return three decimals, unless they would hide a small margin or spell out a huge one."""
    return f"{value:,.3f}" if value == 0 or 1e-3 <= abs(value) < 1e6 else f"{value:.2g}"
