"""The cost and the limits of a design, in two stages: a sweep of the cases, and its reading."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from harmonix.ranking.linearisation import Linearisation
from harmonix.ranking.measurement import Vector
from harmonix.ranking.outcome import Outcome
from harmonix.ranking.staged import Staged
from harmonix.water.epanet.network import Indices, Network
from harmonix.water.job.constraints import Constraints
from harmonix.water.job.sized import Design, SizedPipes
from harmonix.water.simulation.solution import Solution, Wanted
from harmonix.water.simulation.sweep import FEWEST_SPREAD, Sweep, values_of

if TYPE_CHECKING:
    from harmonix.water.linear.model import LinearModel

# The linearisation carries the tightest cases, up to this many flows in all.
_MOST_FLOWS = 2_500_000
_SWEEPS_KEPT = 2

Response = dict[str, Any]


class NetworkObjective(Staged):
    """A design's cost and limits. Each analysis runs every case in EPANET.

    Attributes
    ----------
    analysed
        How many of the sweep's hydraulic solutions were for analyses, whose responses count them.
    """

    def __init__(self, network: Network, sized: SizedPipes, sweep: Sweep) -> None:
        super().__init__(self._analyse, self._check)
        self._network, self._sized, self._sweep = network, sized, sweep
        self.constraints = Constraints(network, sweep.cases)
        self._most_cases = max(_MOST_FLOWS // len(network.link_ids), 1)
        self._model: LinearModel | None = None
        self._kept: dict[bytes, list[Solution]] = {}
        self.analysed = 0

    def __reduce__(self) -> tuple[Any, ...]:
        return NetworkObjective, (self._network, self._sized, self._sweep)

    def _analyse(self, design: Design) -> Response:
        picks = self._sized.picks(design)
        # The flows are too many to store, and solving a long sweep again would double the time.
        keeps = FEWEST_SPREAD <= len(self._sweep.cases) <= self._most_cases
        solutions = self._sweep.solve(picks, Wanted(snapshots=keeps))
        if keeps:
            latest = [*self._kept.items(), (picks.tobytes(), solutions)]
            self._kept = dict(latest[-_SWEEPS_KEPT:])
        response = response_of(solutions)
        self.analysed += response["solutions"]
        return response

    def _check(self, design: Design, response: Response) -> Outcome:
        return self.outcome(self._sized.cost(self._sized.picks(design)), response)

    def outcome(self, objective: Any, response: Response) -> Outcome:
        """Return an objective's value with the constraints of a response."""
        values, fault = response["values"], response["fault"] or None
        if not values.size:
            return Outcome(math.nan, info=fault)
        # A cut-off junction nearly always shows as a lack of pressure, which guides the search.
        if fault and self.constraints.margins(values).min() >= 0:
            return Outcome(math.nan, info=fault)
        return Outcome(objective, self.constraints.limited(values), fault)

    def _linearise(self, design: Design, response: Response | None) -> Linearisation | None:
        if response is None or not response["values"].size or not self._is_of_our_space(design):
            return None
        if self._sized.counts.max() == 1:
            return None
        from harmonix.water.linear.model import LinearModel

        self._model = self._model or LinearModel(self._network, self._sized)
        picks, cases = self._sized.picks(design), self._sweep.cases
        carried = self._governing(response["values"])
        kept = self._kept.get(picks.tobytes())
        solutions = [kept[at] for at in carried] if kept else self._solve(picks, carried)
        if any(each.unsolved for each in solutions):
            return None
        solved = [(cases[at], each.snapshots) for at, each in zip(carried, solutions, strict=True)]
        with np.errstate(all="ignore"):
            return self._model.at(picks, solved)

    def _solve(self, picks: Indices, positions: list[int]) -> list[Solution]:
        return self._sweep.solve(picks, Wanted(snapshots=True), positions)

    def _is_of_our_space(self, design: Design) -> bool:
        """Tell whether slots and codes mean what they do in the space that came with this."""
        catalogues = self._sized.catalogues
        return list(design) == list(catalogues) and all(
            any(row is design[name] for row in each.rows) for name, each in catalogues.items()
        )

    def _governing(self, values: Vector) -> list[int]:
        """Return the positions of the cases to carry, which are those with the least margins."""
        cases, margins = self._sweep.cases, self.constraints.margins(values)
        sizes = [1 if c.series else sum(len(each.ids) for each in c.requirements) for c in cases]
        limited = np.flatnonzero(sizes)
        least = np.minimum.reduceat(margins, (np.cumsum(sizes) - sizes)[limited])
        least[limited == 0] = -np.inf
        return sorted(limited[np.argsort(least, kind="stable")[: self._most_cases]].tolist())


def response_of(solutions: list[Solution]) -> Response:
    """Return every limit's value, or none if a case is unsolved, with the fault if there is one."""
    unsolved = next((each.unsolved for each in solutions if each.unsolved), None)
    return {
        "values": values_of([] if unsolved else solutions),
        "fault": unsolved or next((each.cut_off for each in solutions if each.cut_off), ""),
        "solutions": sum(each.steps for each in solutions),
    }
