"""A network, a price list and limits, as a space and an objective."""

import os
import warnings
from collections.abc import Mapping
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from harmonix.errors import NetworkError, suggestion
from harmonix.ranking.outcome import Outcome
from harmonix.ranking.staged import Staged
from harmonix.run.printing import Section
from harmonix.space.design_space import DesignSpace
from harmonix.tables.writing import write_table
from harmonix.water.epanet.audit import assumptions, refuse_misreadings
from harmonix.water.epanet.inp import InpFile
from harmonix.water.epanet.network import Network
from harmonix.water.epanet.project import Project
from harmonix.water.job.case import Case
from harmonix.water.job.case_table import CaseTable
from harmonix.water.job.cells import Reading, TableSource
from harmonix.water.job.choices import Ids, variables_of
from harmonix.water.job.headings import chosen_columns
from harmonix.water.job.job import Job
from harmonix.water.job.limits import LIMITS, Limits, delivery, refill
from harmonix.water.job.prices import PriceList
from harmonix.water.job.series import fire_cases, outage_cases
from harmonix.water.job.sized import Design, SizedPipes, variety
from harmonix.water.objective import NetworkObjective, response_of
from harmonix.water.output.check import NetworkCheck
from harmonix.water.output.schedule import headings_of, schedule_of
from harmonix.water.simulation.impossible import without_impossible
from harmonix.water.simulation.simulator import Simulator
from harmonix.water.simulation.solution import Wanted
from harmonix.water.simulation.sweep import Sweep

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_EVALS_PER_VARIABLE, _FEWEST_EVALS = 100, 10_000
# A run keeps every value of every trial twice. The default budget keeps them under 1 GB.
_MOST_STORED_VALUES = 60_000_000
# With many cases, the budget is cut to about this many flows solved, but not below so many designs.
_MOST_FLOWS, _FEWEST_SWEEPS = 44_000_000, 40


class PipeSizing:
    """The choice of pipe sizes for an EPANET network. All numbers are in the network's units.

    Parameters
    ----------
    network : path
        An EPANET ``.inp`` file. It is read once, and never changed.
    prices : path, or rows
        A table with ``diameter``, ``price`` per unit of length, and perhaps ``roughness``.
        A diameter of 0 offers not to build a pipe. ``for`` names the pipes that a row is offered
        to, and ``action`` is ``new``, ``keep`` or ``line``.
    min_pressure, min_head : float, optional
        The least at every junction with demand, at every time step.
    max_pressure, max_velocity : float, optional
        The greatest at every junction, and in every pipe.
    limits : path, or rows, optional
        A table with ``junction`` and any of ``min_pressure``, ``min_head`` and ``max_pressure``.
        A filled cell replaces that limit at that junction.
    all_junctions : bool
        Apply ``min_pressure`` and ``min_head`` to junctions without demand too.
    min_delivery : float, optional
        In a pressure-driven network, the percentage of its demand that each junction must get.
        The default is 100.
    cases : path, or rows, optional
        Further loadings of one period each, with the columns ``case``, ``junction``, ``demand``,
        ``extra_demand``, ``multiplier``, ``time``, ``closed`` and any of the four limits.
    fire_flow, fire_pressure : float, optional
        Each hydrant in turn draws this flow on top of the greatest demand, and every checked
        junction keeps this pressure.
    hydrants : list of str, optional
        Ids, ranges or ``"tag:NAME"``. The default is every junction with a demand.
    outage_pressure : float, optional
        Each pipe in turn is shut, and every checked junction keeps this pressure.
    outages : list of str, optional
        The pipes to shut. The default is all.
    refill_tanks : bool
        Each tank ends the period at least as full as it began.
    skip_impossible : bool
        Leave out the hydrants, outages and least limits that fail even with the largest pipes.
    max_sizes : int, optional
        The most different diameters among the new pipes.
    pipes, tags : list of str, optional
        Size only the pipes with these ids or tags. ``"P1-P9"`` is a range of ids.
    groups : dict of str to list of str, optional
        By name, pipes that share one size: ids, ranges or ``"tag:NAME"``. They are always sized.
    columns : dict of str to str, optional
        The headings that are not recognised, such as ``{"price": "Installed"}``.
    workers : int
        How many processes share the cases of each design.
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
        min_delivery: float | None = None,
        cases: TableSource | None = None,
        fire_flow: float | None = None,
        fire_pressure: float | None = None,
        hydrants: Ids | None = None,
        outage_pressure: float | None = None,
        outages: Ids | None = None,
        refill_tanks: bool = False,
        skip_impossible: bool = False,
        max_sizes: int | None = None,
        pipes: Ids | None = None,
        tags: Ids | None = None,
        groups: Mapping[str, Ids] | None = None,
        columns: Mapping[str, str] | None = None,
        workers: int = 1,
        encoding: str | None = None,
    ) -> None:
        _check_count("workers", workers)
        _check_count("max_sizes", max_sizes)
        self._file, self._max_sizes = InpFile(Path(network), encoding), max_sizes
        refuse_misreadings(self._file)
        self._network = model = Network(Project(self._file))
        reading = Reading(model, chosen_columns(columns))
        offer = PriceList(prices, reading)
        variables = variables_of(model, offer.offered_to(), pipes, tags, groups)
        self._sized = sized = SizedPipes(model, variables, offer)
        general = dict(
            zip(LIMITS, (min_pressure, min_head, max_pressure, max_velocity), strict=True)
        )
        rules = Limits(reading, general, limits, all_junctions)
        own = [*rules.requirements(), *([refill(model)] if refill_tanks else [])]
        table = None if cases is None else CaseTable(cases, reading, rules)
        fires = fire_cases(model, rules.checked, fire_flow, fire_pressure, hydrants)
        shut, skipped = outage_cases(
            model, rules.checked, sized.never_open(), outage_pressure, outages
        )
        others = [*(table.cases() if table else ()), *fires, *shut]
        if not (own or others):
            reason = " Every outage would cut a junction off." * bool(skipped)
            raise NetworkError(
                f"No limit is set. Give a least pressure or head, or a table.{reason}"
            )
        every = [Case(None, None, [*own, *delivery(model, min_delivery)]), *others]
        doubts = [*offer.doubts(), *rules.doubts, *(table.sheet.doubts() if table else ())]
        doubts += [*sized.doubts(), *assumptions(self._file), *model.doubts()]
        self._take(Job(model, sized, every, skipped, doubts), workers, skip_impossible)
        for doubt in doubts:
            warnings.warn(doubt, stacklevel=2)

    def _take(self, job: Job, workers: int, skip_impossible: bool) -> None:
        self._job, self._simulator = job, Simulator(self._file, job.network, job.sized)
        self._sweep = Sweep(self._simulator, job.cases, workers)
        if skip_impossible:
            job.cases, job.left_out = without_impossible(
                self._sweep, job.network, job.sized.counts - 1
            )
            self._sweep.cases = job.cases
        self._objective = NetworkObjective(job.network, job.sized, self._sweep)
        if not self._objective.constraints.size:
            raise NetworkError("Every limit fails even with the largest pipes, so none is left.")

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "space"}

    @cached_property
    def space(self) -> DesignSpace:
        """A `Catalogue` of its options for each sized pipe, by id, or each group, by name."""
        space, most = DesignSpace(self._sized.catalogues), self._max_sizes
        if most is None:
            return space
        return space.require("max_sizes", partial(variety, list(self._sized.variables), most))

    @property
    def objective(self) -> Staged:
        """The function of a design that returns its cost, and each limit's worst values."""
        return self._objective

    @property
    def largest(self) -> dict[str, Any]:
        """The design with the largest size everywhere, which is a good start for a search."""
        return {name: each.rows[-1] for name, each in self._sized.catalogues.items()}

    @property
    def max_evals(self) -> int:
        """The budget that ``harmonix pipes`` gives this network."""
        wanted = max(_EVALS_PER_VARIABLE * len(self._sized.variables), _FEWEST_EVALS)
        if (count := len(self._job.cases)) > 1:
            affordable = _MOST_FLOWS // (count * len(self._network.link_ids))
            wanted = min(wanted, max(affordable, _FEWEST_SWEEPS))
        return min(wanted, _MOST_STORED_VALUES // self._objective.constraints.size)

    def cost_and_resilience(self, design: Design) -> Outcome:
        """Return the two objectives for `pareto`, which needs ``maximize=["resilience"]``."""
        picks = self._sized.picks(design)
        solutions = self._sweep.solve(picks, Wanted(resilience=True))
        objectives = {"cost": self._sized.cost(picks), "resilience": solutions[0].resilience or 0.0}
        return self._objective.outcome(objectives, response_of(solutions))

    def design(self, diameters: Mapping[str, float] | None = None) -> dict[str, Any]:
        """Return the design with the listed sizes nearest to some diameters.

        Parameters
        ----------
        diameters : dict by pipe id, optional
            The default for each pipe is its diameter in the file. A group takes its largest.
            Of options with one diameter, a pipe is kept if it may be.
        """
        network, sized = self._network, self._sized
        wanted = network.diameters.copy()
        optional = sized.links[sized.optional]
        wanted[optional[network.is_closed[optional]]] = 0.0
        for name, diameter in (diameters or {}).items():
            link = network.find_pipe(str(name), "diameters")
            if link not in sized.links:
                raise NetworkError(f"Pipe {name!r} is not sized. {suggestion(name, sized.ids)}")
            wanted[link] = diameter
        return {
            name: _nearest(sized.catalogues[name].rows, wanted[links].max())
            for name, links in sized.variables.items()
        }

    def diameters(self, design: Design) -> dict[str, float]:
        """Return each sized pipe's diameter by id, with 0 for one that is not built."""
        sizes = self._sized.chosen(self._sized.picks(design))
        return {name: size.diameter for name, size in zip(self._sized.ids, sizes, strict=True)}

    def check(self, design: Design) -> NetworkCheck:
        """Simulate a design in every case, and return its cost, sizes, margins and warnings."""
        return NetworkCheck(self._job, self._sweep, self._sized.picks(design))

    def plot(self, design: Design, ax: "Axes | None" = None) -> "Axes":
        """Draw a design's pipes by diameter and its junctions by pressure, and return the axes."""
        from harmonix.water.output import plot

        if ax is None:
            from matplotlib import pyplot

            ax = pyplot.figure(**plot.FIGURE).add_subplot()
        return plot.draw(ax, self.check(design), self._simulator.own.project)

    def write(self, design: Design, path: str | os.PathLike[str]) -> None:
        """Write the network with a design's sizes. Only the sized pipes' lines differ."""
        sized, picks = self._sized, self._sized.picks(design).tolist()
        pipes = {sized.ids[at]: sized.pipe(at, pick) for at, pick in enumerate(picks)}
        self._target(path).write_bytes(self._file.with_pipes(pipes))

    def write_schedule(self, design: Design, path: str | os.PathLike[str]) -> None:
        """Write the work on each sized pipe as a table: CSV, XLSX or JSON, by the path's ending."""
        rows = schedule_of(self._network, self._sized, self._sized.picks(design))
        headings = headings_of(self._network)
        write_table(self._target(path), headings, [list(row.values()) for row in rows])

    def write_report(self, design: Design, path: str | os.PathLike[str]) -> None:
        """Write one page of HTML with a design's map, margins, fire flows and schedule."""
        self._write_page(self.check(design), path, [])

    def _write_page(
        self, check: NetworkCheck, path: str | os.PathLike[str], closing: list[Section]
    ) -> None:
        from harmonix.water.output.page import page_of

        page = page_of(check, self._simulator.own.project, closing)
        self._target(path).write_text(page, encoding="utf-8", errors="backslashreplace")

    def _target(self, path: str | os.PathLike[str]) -> Path:
        target, source = Path(path), self._file.absolute_path
        if target.exists() and source.exists() and target.samefile(source):
            raise NetworkError(f"{path} is the input, which is never overwritten. Name a new file.")
        return target


def _check_count(name: str, value: Any) -> None:
    is_whole = isinstance(value, int | np.integer) and not isinstance(value, bool)
    if value is not None and not (is_whole and value >= 1):
        raise NetworkError(f"{name} is {value!r}. Give a whole number, 1 or more.")


def _nearest(rows: Any, diameter: float) -> Any:
    return min(rows, key=lambda row: (abs(row.diameter - diameter), row.get("action") != "keep"))
