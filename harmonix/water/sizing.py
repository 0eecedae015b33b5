"""A network, a price list and limits, as a space and an objective."""

import math
import os
import warnings
from collections.abc import Mapping
from functools import cached_property
from operator import itemgetter
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from harmonix.errors import NetworkError, suggestion
from harmonix.ranking.outcome import Outcome, at_least, at_most
from harmonix.space.design_space import DesignSpace
from harmonix.water.cells import TableSource
from harmonix.water.check import NetworkCheck
from harmonix.water.choices import Ids, variables_of
from harmonix.water.inp import InpFile
from harmonix.water.limits import requirements_of
from harmonix.water.network import Indices, Network
from harmonix.water.prices import PriceList
from harmonix.water.project import Project
from harmonix.water.simulator import Simulator, Solution
from harmonix.water.sized import SizedPipes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Design = Mapping[str, Any]

EVALS_PER_VARIABLE, FEWEST_EVALS = 100, 10_000
# A run keeps every constraint value of every trial. The default budget keeps them under 1 GB.
_MOST_STORED_VALUES = 125_000_000


class PipeSizing:
    """The choice of pipe sizes for an EPANET network. All numbers are in the network's units.

    Parameters
    ----------
    network : path
        An EPANET ``.inp`` file. It is read once, and never changed.
    prices : path, or rows
        A table with ``diameter``, ``price`` per unit of length, and perhaps ``roughness``.
        A diameter of 0 offers not to build a pipe.
    min_pressure, min_head : float, optional
        The least at every junction with demand, at every time step.
    max_pressure, max_velocity : float, optional
        The greatest at every junction, and in every pipe.
    limits : path, or rows, optional
        A table with ``junction`` and any of ``min_pressure``, ``min_head`` and ``max_pressure``.
        A filled cell replaces that limit at that junction.
    all_junctions : bool
        Apply ``min_pressure`` and ``min_head`` to junctions without demand too.
    pipes, tags : list of str, optional
        Size only the pipes with these ids or tags. ``"P1-P9"`` is a range of ids.
    groups : dict of str to list of str, optional
        By name, pipes that share one size: ids, ranges or ``"tag:NAME"``. They are always sized.
    encoding : str, optional
        The network file's, if it is neither Unicode nor Windows-1252.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import harmonix as hx
    >>> from harmonix.water import PipeSizing
    >>> text = '''
    ... [RESERVOIRS]
    ... Lake 50
    ... [JUNCTIONS]
    ... Farm 10 12
    ... [PIPES]
    ... Main Lake Farm 1000 100 130
    ... [OPTIONS]
    ... Units LPS
    ... '''
    >>> prices = [{"diameter": d, "price": d / 2} for d in (80, 100, 125, 150)]
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "farm.inp")
    ...     _ = path.write_text(text)
    ...     sizing = PipeSizing(path, prices, min_pressure=30)
    >>> result = hx.minimize(sizing.objective, sizing.space, max_evals=4)
    >>> result.objective, sizing.diameters(result.design)
    (62500.0, {'Main': 125.0})
    """

    def __init__(
        self,
        network: str | os.PathLike[str],
        prices: TableSource,
        *,
        min_pressure: float | None = None,
        min_head: float | None = None,
        max_pressure: float | None = None,
        max_velocity: float | None = None,
        limits: TableSource | None = None,
        all_junctions: bool = False,
        pipes: Ids | None = None,
        tags: Ids | None = None,
        groups: Mapping[str, Ids] | None = None,
        encoding: str | None = None,
    ) -> None:
        self._file = InpFile(Path(network), encoding)
        project = Project(self._file)
        self._network = Network(project)
        self._prices = PriceList(prices, self._network)
        general = {
            "min_pressure": min_pressure,
            "min_head": min_head,
            "max_pressure": max_pressure,
            "max_velocity": max_velocity,
        }
        self._requirements = requirements_of(self._network, general, limits, all_junctions)
        self._variables = variables_of(self._network, self._file.link_tags(), pipes, tags, groups)
        members = [
            (link, at) for at, links in enumerate(self._variables.values()) for link in links
        ]
        links, self._variable_of = np.array(sorted(members)).T
        self._sized = SizedPipes(self._network, links, self._prices.sizes)
        rows = self._prices.catalogue.rows
        self._pick_of = {row[self._prices.key]: pick for pick, row in enumerate(rows)}
        self._simulator = Simulator(project, self._network, self._sized, self._requirements)
        for doubt in (*self._prices.doubts(), *self._sized.doubts()):
            warnings.warn(doubt, stacklevel=2)

    @cached_property
    def _simulator(self) -> Simulator:
        """Open the network again, in the process that has unpickled it."""
        return Simulator(Project(self._file), self._network, self._sized, self._requirements)

    def __getstate__(self) -> dict[str, Any]:
        return {name: v for name, v in vars(self).items() if name not in ("_simulator", "space")}

    @cached_property
    def space(self) -> DesignSpace:
        """A `Catalogue` of the price list for each sized pipe, by id, or each group, by name."""
        return DesignSpace(dict.fromkeys(self._variables, self._prices.catalogue))

    @property
    def largest(self) -> dict[str, Any]:
        """The design with the largest size everywhere, which is a good start for a search."""
        return dict.fromkeys(self._variables, self._prices.catalogue.rows[-1])

    @property
    def max_evals(self) -> int:
        """The budget that ``harmonix pipes`` gives this network."""
        wanted = max(EVALS_PER_VARIABLE * len(self._variables), FEWEST_EVALS)
        return min(wanted, _MOST_STORED_VALUES // sum(len(r.ids) for r in self._requirements))

    def objective(self, design: Design) -> Outcome:
        """Return a design's cost, and each limit's worst value at each junction or pipe."""
        picks = self._picks(design)
        return self._outcome(self._sized.cost(picks), self._simulator.solve(picks))

    def cost_and_resilience(self, design: Design) -> Outcome:
        """Return the two objectives for `pareto`, which needs ``maximize=["resilience"]``."""
        picks = self._picks(design)
        solution = self._simulator.solve(picks, resilience=True)
        objectives = {"cost": self._sized.cost(picks), "resilience": solution.resilience or 0.0}
        return self._outcome(objectives, solution)

    def _outcome(self, objective: Any, solution: Solution) -> Outcome:
        if solution.unsolved:
            return Outcome(math.nan, info=solution.unsolved)
        pairs = list(zip(self._requirements, solution.values, strict=True))
        # A cut-off junction nearly always shows as a lack of pressure, which guides the search.
        if solution.cut_off and all(each.margins(values).min() >= 0 for each, values in pairs):
            return Outcome(math.nan, info=solution.cut_off)
        constraints = {
            each.name: (at_least if each.is_least else at_most)(
                values, each.limits, labels=each.ids
            )
            for each, values in pairs
        }
        return Outcome(objective, constraints, solution.cut_off)

    def _picks(self, design: Design) -> Indices:
        """Return each sized pipe's position in the price list."""
        keys = map(itemgetter(self._prices.key), map(design.__getitem__, self._variables))
        try:
            picks = np.fromiter(map(self._pick_of.__getitem__, keys), np.intp, len(self._variables))
        except (KeyError, TypeError, IndexError):
            raise NetworkError(
                "A design needs a row of the price list for each variable of the space. "
                "To make one from plain diameters, use design(diameters)."
            ) from None
        return picks[self._variable_of]

    def design(self, diameters: Mapping[str, float] | None = None) -> dict[str, Any]:
        """Return the design with the listed sizes nearest to some diameters.

        Parameters
        ----------
        diameters : dict by pipe id, optional
            The default for each pipe is its diameter in the file. A group takes its largest.
        """
        network, sized = self._network, self._sized
        wanted = network.diameters.copy()
        if sized.optional:
            wanted[network.is_closed] = 0.0
        for name, diameter in (diameters or {}).items():
            link = network.find_pipe(str(name), "diameters")
            if link not in sized.links:
                raise NetworkError(f"Pipe {name!r} is not sized. {suggestion(name, sized.ids)}")
            wanted[link] = diameter
        rows = self._prices.catalogue.rows
        return {
            name: rows[int(np.abs(sized.diameters - wanted[links].max()).argmin())]
            for name, links in self._variables.items()
        }

    def diameters(self, design: Design) -> dict[str, float]:
        """Return each sized pipe's diameter by id, with 0 for one that is not built."""
        diameters = self._sized.diameters[self._picks(design)]
        return dict(zip(self._sized.ids, diameters.tolist(), strict=True))

    def check(self, design: Design) -> NetworkCheck:
        """Simulate a design, and return its cost, sizes and margins by junction and pipe."""
        picks = self._picks(design)
        solution = self._simulator.solve(picks, detail=True)
        return NetworkCheck(self._network, self._sized, self._requirements, picks, solution)

    def plot(self, design: Design, ax: "Axes | None" = None) -> "Axes":
        """Draw a design's pipes by diameter and its junctions by pressure, and return the axes."""
        from harmonix.water import plot

        if ax is None:
            from matplotlib import pyplot

            ax = pyplot.figure(**plot.FIGURE).add_subplot()
        return plot.draw(ax, self.check(design), self._simulator.project)

    def write(self, design: Design, path: str | os.PathLike[str]) -> None:
        """Write the network with a design's sizes. Only the sized pipes' lines differ."""
        target, source = Path(path), self._file.absolute_path
        if target.exists() and source.exists() and target.samefile(source):
            raise NetworkError(f"{path} is the input, which is never overwritten. Name a new file.")
        sized, picks = self._sized, self._picks(design).tolist()
        pipes = {sized.ids[at]: sized.pipe(at, pick) for at, pick in enumerate(picks)}
        target.write_bytes(self._file.with_pipes(pipes))
