"""A design as a water engineer reads it: cost, sizes, and the places and cases that decide it."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from harmonix.run.printing import Section, Table, as_html, as_text, some
from harmonix.water.epanet.network import Indices
from harmonix.water.epanet.times import clock
from harmonix.water.job.case import FIRE, OUTAGE
from harmonix.water.job.job import Job
from harmonix.water.job.prices import Size, name_of
from harmonix.water.output.margins import Margin, margins_of
from harmonix.water.output.remarks import counted, coverage, warnings_of
from harmonix.water.output.schedule import schedule_of
from harmonix.water.simulation.solution import Wanted
from harmonix.water.simulation.sweep import Sweep

_MOST_CRITICAL, _MOST_NAMED = 5, 40


class NetworkCheck:
    """A design simulated in every case. Print it for the sizes and the critical junctions.

    Attributes
    ----------
    cost : float
    feasible : bool
        Whether the network is balanced, connected and within every limit, in every case.
    margins : dict of str to list
        For each kind of limit, every place checked, from the least margin to the greatest. Each
        has ``id``, ``value``, ``limit``, ``margin``, ``unit``, ``time`` (in seconds) and the
        governing ``case``.
    fault : str or None
        Why a solution is unbalanced or disconnected, if one is.
    warnings : list of str
        Doubts about the input, and what EPANET warns of in this design.
    skipped_outages : list of str
        The pipes that were not shut, since each alone cuts a junction off.
    left_out : dict of str to list of str
        What ``skip_impossible`` has dropped, by kind.
    """

    def __init__(self, job: Job, sweep: Sweep, picks: Indices) -> None:
        self._job, self._sweep, self._picks = job, sweep, picks
        self._network, self._sized = job.network, job.sized
        solutions = sweep.solve(picks, Wanted(detail=True))
        self.cost = job.sized.cost(picks)
        self._unsolved = next((each.unsolved for each in solutions if each.unsolved), None)
        self._cut_off = next((each.cut_off for each in solutions if each.cut_off), None)
        self.fault = self._unsolved or self._cut_off
        self.margins = margins_of(job.network, job.cases, solutions)
        self.feasible = self.fault is None and not self._missed()
        self._cautions = list(warnings_of(job.network, job.cases, solutions, self.feasible))
        self.warnings = [*job.doubts, *self._cautions]
        self.skipped_outages, self.left_out = job.skipped_outages, job.left_out
        pressures = [each.pressures for each in solutions if each.pressures is not None]
        self._pressures = np.minimum.reduce(pressures) if pressures else None

    @cached_property
    def available_fire_flow(self) -> dict[str, float]:
        """The most that each hydrant can draw with the fire pressure kept, from the least up."""
        flows = self._sweep.available_fire_flows(self._picks)
        return {
            self._network.node_ids[at]: flows[at] for at in sorted(flows, key=flows.__getitem__)
        }

    @property
    def schedule(self) -> list[dict[str, Any]]:
        """The work on each sized pipe, with its length, diameter and cost."""
        return schedule_of(self._network, self._sized, self._picks)

    def _missed(self) -> list[Margin]:
        """Return the worst place of each kind of limit that is not kept."""
        return [margins[0] for margins in self.margins.values() if not margins[0].margin >= 0]

    def _failing(self) -> dict[str, list[str]]:
        """Return the ids that miss each kind of limit, the worst first."""
        return {
            worst.constraint: [m.id for m in self.margins[worst.constraint] if not m.margin >= 0]
            for worst in self._missed()
        }

    def _critical(self, most: int = _MOST_CRITICAL) -> list[Margin]:
        return [each for margins in self.margins.values() for each in margins[:most]]

    def _shortfalls(self) -> str:
        """Return in words what keeps the design from being feasible."""
        if self.fault is not None:
            return self.fault
        return "; ".join(map(self._shortfall, self._missed()))

    def _shortfall(self, worst: Margin) -> str:
        others = len(self._failing()[worst.constraint]) - 1
        more = f" ({others:,} more {'misses' if others == 1 else 'miss'} it too)" * bool(others)
        if worst.quantity == "refill":
            fall = f"{figure(-worst.value)} {worst.unit}"
            return f"tank {worst.id} ends {fall} lower than it began{more}"
        subject, occasion = f"{worst.element} {worst.id}", f" in the case {worst.case!r}"
        if worst.junction is not None:
            subject, occasion = f"junction {worst.junction}", f" with {worst.case}"
        elif worst.case is None:
            occasion = f" at {clock(worst.time)}" * bool(self._network.duration)
        return (
            f"{subject} has a {worst.quantity} of {figure(worst.value)} {worst.unit}{occasion}, "
            f"{figure(-worst.margin)} {worst.unit} {'short of' if worst.is_least else 'above'} "
            f"its limit of {worst.limit:g}{more}"
        )

    def _verdict(self) -> str:
        if not self.feasible:
            return f"Not feasible: {self._shortfalls()}. This design costs {self.cost:,.2f}."
        eased = ", but only without the limits that were left out" * bool(self.left_out)
        return f"Feasible design with cost {self.cost:,.2f}{eased}."

    def _sections(self) -> list[Section]:
        return [
            self._verdict(),
            *self._left_out(),
            self._size_table(),
            *self._limit_sections(),
            *self._fire_flows(),
            *self._cautions,
        ]

    def _left_out(self, most: int = _MOST_NAMED) -> Iterator[str]:
        for kind, ids in self.left_out.items():
            yield f"Left out, as even the largest pipes fail: {kind} {some(ids, most)}."

    def _failures(self) -> Iterator[str]:
        for name, ids in self._failing().items():
            places = counted(len(ids), self.margins[name][0].element)
            yield f"{name} fails for {places}: {some(ids, _MOST_NAMED)}."

    def _limit_sections(self) -> list[Section]:
        if not self.margins:
            return []
        return [self._margin_table(self._critical()), " ".join(self._coverage())]

    def _coverage(self) -> Iterator[str]:
        return coverage(self._network, self._job.cases, self.skipped_outages)

    def _fire_flows(self) -> Iterator[str]:
        if FIRE in self.margins:
            flows = list(self.available_fire_flow.items())[:_MOST_CRITICAL]
            listed = ", ".join(f"{name} {rounded_down(flow)}" for name, flow in flows)
            yield f"The least available fire flows, in {self._network.units.flow}: {listed}."

    def _by_size(self) -> dict[Size, list[int]]:
        """Return the positions of the sized pipes by what is done to them, the smallest first."""
        members: dict[Size, list[int]] = {}
        for position, size in enumerate(self._sized.chosen(self._picks)):
            members.setdefault(size._replace(price=0), []).append(position)
        return dict(sorted(members.items(), key=lambda pair: (pair[0].action, pair[0].diameter)))

    def _size_table(self) -> Table:
        sized, units = self._sized, self._network.units
        costs, rows = sized.lengths * sized.prices[sized.everyone, self._picks], []
        for size, at in self._by_size().items():
            figures = f"{len(at):,}", f"{sized.lengths[at].sum():,.1f}", f"{costs[at].sum():,.2f}"
            rows.append((name_of(size), *figures, some([sized.ids[each] for each in at], 6)))
        total = f"{len(sized.ids):,}", f"{sized.lengths.sum():,.1f}", f"{self.cost:,.2f}"
        header = f"Diameter, {units.diameter}", "Pipes", f"Length, {units.length}", "Cost", "Ids"
        return Table(header, [*rows, ("Total", *total, "")], ">>>><")

    def _margin_table(self, margins: list[Margin]) -> Table:
        timed, has_cases = bool(self._network.duration), len(self._job.cases) > 1
        rows = [
            (
                f"{'junction' if each.junction else each.element} {each.junction or each.id}",
                f"{each.quantity}, {each.unit}",
                figure(each.value),
                f"{'>=' if each.is_least else '<='} {each.limit:g}",
                figure(each.margin),
                clock(each.time) * timed,
                _case_of(each) * has_cases,
                "VIOLATED" * (not each.margin >= 0),
            )
            for each in margins
        ]
        header = "Critical", "", "Value", "Limit", "Margin", "At" * timed, "Case" * has_cases, ""
        return Table(header, rows, "<<><>><<")

    def __repr__(self) -> str:
        return as_text(self._sections())

    def _repr_html_(self) -> str:
        return as_html(self._sections())


def _case_of(each: Margin) -> str:
    words = {FIRE: f"fire at {each.id}", OUTAGE: f"{each.id} shut"}
    return words.get(each.constraint, each.case or "the file's run")


def figure(value: float) -> str:
    """Return three decimals, unless they would hide a small margin or spell out a huge one."""
    return f"{value:,.3f}" if value == 0 or 1e-3 <= abs(value) < 1e6 else f"{value:.2g}"


def rounded_down(flow: float) -> str:
    """Return a flow to three or more figures, and never above it."""
    decimals = max(2 - int(np.floor(np.log10(flow))), 0) if flow > 0 else 0
    return f"{np.floor(flow * 10**decimals + 1e-9) / 10**decimals:.{decimals}f}"
