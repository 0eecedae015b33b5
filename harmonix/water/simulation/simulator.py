"""Solves the network for one design and case after another."""

import math
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from harmonix.ranking.measurement import Vector
from harmonix.run.printing import some
from harmonix.water.epanet.inp import InpFile
from harmonix.water.epanet.network import Indices, Network
from harmonix.water.epanet.project import Project
from harmonix.water.epanet.times import clock
from harmonix.water.job.case import Case
from harmonix.water.job.limits import Requirement
from harmonix.water.job.sized import SizedPipes
from harmonix.water.simulation.cautions import LOWER, NOTICEABLE, cautions
from harmonix.water.simulation.resilience import Resilience
from harmonix.water.simulation.solution import Snapshot, Solution, Wanted
from harmonix.water.simulation.solvers import CaseSolver, Solver
from harmonix.water.simulation.supply import Supply

# Threads would mix their diameters in a project, and the warning filters are the whole process's.
_ONE_AT_A_TIME = threading.RLock()
# Decimals beyond these are the solver's noise, in a level and in a percentage of the demand.
_LEVEL_DECIMALS, _DELIVERY_DECIMALS = 6, 2


class Simulator:
    """Changes pipes in memory, and solves from the same first guess whatever came before."""

    def __init__(self, file: InpFile, network: Network, sized: SizedPipes) -> None:
        self._file, self._network, self._sized = file, network, sized
        self._supply = Supply(network)
        self._own: Solver | None = None
        self._loaded: dict[tuple[int, ...], CaseSolver] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Simulator, (self._file, self._network, self._sized)

    @property
    def own(self) -> Solver:
        """The solver of the file's own run, opened in this process when first needed."""
        self._own = self._own or Solver(Project(self._file), self._network, self._sized)
        return self._own

    def solve(self, picks: Indices, cases: Sequence[Case], wanted: Wanted) -> list[Solution]:
        """Simulate each case with these sizes."""
        with _quietly():
            return [self._solve(picks, case, wanted) for case in cases]

    def _solve(self, picks: Indices, case: Case, wanted: Wanted) -> Solution:
        run = _Run(self._ready(picks, case), self._network, self._supply, case, wanted)
        if wanted.resilience and case.loading is None:
            run.measure_resilience(self._sized.link_diameters(picks))
        try:
            return run.through()
        except Exception as error:
            if type(error) is not Exception:  # Only the toolkit raises the bare class.
                raise
            reason = f"EPANET cannot solve the network{case.phrase} ({error})"
            return Solution([], unsolved=reason, steps=1)

    def _ready(self, picks: Indices, case: Case) -> Solver:
        if case.loading is None:
            self.own.resize(picks)
            return self.own
        fittings = tuple(link for link in case.loading.closed if not self._network.is_pipe[link])
        if fittings not in self._loaded:
            self._loaded[fittings] = CaseSolver(self._file, self._network, self._sized, fittings)
        self._loaded[fittings].load(picks, case.loading)
        return self._loaded[fittings]


@contextmanager
def _quietly() -> Iterator[None]:
    with _ONE_AT_A_TIME, warnings.catch_warnings():
        # The toolkit's warnings do not say what is wrong, so each step is examined instead.
        warnings.filterwarnings("ignore", "WARNING$")
        yield


class _Run:
    """One case, from its first time step to its last."""

    def __init__(
        self, solver: Solver, network: Network, supply: Supply, case: Case, wanted: Wanted
    ) -> None:
        self._solver, self._network, self._supply = solver, network, supply
        self._case, self._wanted = case, wanted
        self._project = solver.project
        self._api, self._handle = solver.project.api, solver.project.handle
        self._solution = Solution([])
        self._resilience: tuple[Resilience, Vector] | None = None
        self._first_levels = self._rises = np.zeros(0)

    def measure_resilience(self, diameters: Vector) -> None:
        resilience = Resilience(self._network, self._case.requirements)
        self._resilience = resilience, resilience.uniformity(diameters)

    def through(self) -> Solution:
        api, handle, solution = self._api, self._handle, self._solution
        api.initH(handle, api.INITFLOW)
        while True:
            time = api.runH(handle)
            solution.steps += 1
            if not self._is_balanced():
                reason = f"EPANET cannot balance the network{self._at(time)}"
                return Solution([], unsolved=reason, steps=solution.steps)
            self._record(time)
            if not self._solver.duration or self._advance() <= 0:
                return self._finished()

    def _is_balanced(self) -> bool:
        api, handle, solver = self._api, self._handle, self._solver
        return bool(
            api.getstatistic(handle, api.RELATIVEERROR) <= solver.accuracy
            and api.getstatistic(handle, api.ITERATIONS) <= solver.trials + solver.extra_trials
        )

    def _advance(self) -> int:
        """Go to the next time, and return the step.

        EPANET overlooks a tank that empties within half a second, and lets it supply a whole
        further step from nothing. A step of one second empties it.
        """
        api, handle = self._api, self._handle
        if not any(map(self._is_all_but_empty, self._network.tanks)):
            return int(api.nextH(handle))
        usual = api.gettimeparam(handle, api.HYDSTEP)
        try:
            api.settimeparam(handle, api.HYDSTEP, 1)
            return int(api.nextH(handle))
        finally:
            api.settimeparam(handle, api.HYDSTEP, usual)

    def _is_all_but_empty(self, tank: int) -> bool:
        api, handle, units = self._api, self._handle, self._network.units
        outflow = -api.getnodevalue(handle, tank + 1, api.DEMAND)
        if outflow <= 0:
            return False
        volume = api.getnodevalue(handle, tank + 1, api.TANKVOLUME)
        left = volume - api.getnodevalue(handle, tank + 1, api.MINVOLUME)
        return bool(0 < left < 0.5 * outflow / units.cubic_foot_a_second * units.foot**3)

    def _record(self, time: int) -> None:
        solution, project, network = self._solution, self._project, self._network
        solution.cut_off = solution.cut_off or self._cut_off(time)
        if self._solver.duration and network.tanks:
            levels = project.nodes(self._api.HEAD)[network.tanks]
            self._first_levels = self._first_levels if time else levels
            self._rises = np.round(levels - self._first_levels, _LEVEL_DECIMALS) + 0.0
        self._keep_worst(time)
        if self._wanted.detail:
            pressures = project.nodes(self._api.PRESSURE)[: network.junction_count]
            earlier = pressures if solution.pressures is None else solution.pressures
            solution.pressures = np.minimum(earlier, pressures)
            for warning in cautions(self._solver, network, pressures):
                solution.warnings.setdefault(warning, time)
        if self._wanted.snapshots:
            solution.snapshots.append(self._snapshot(time))
        if self._resilience is not None:
            resilience, uniformity = self._resilience
            if (index := resilience.at_step(project, uniformity)) is not None:
                least = math.inf if solution.resilience is None else solution.resilience
                solution.resilience = min(least, index)

    def _cut_off(self, time: int) -> str | None:
        project, api, network = self._project, self._api, self._network
        closed = (project.links(api.STATUS) == api.CLOSED) | self._solver.no_bore
        if (cut_off := self._supply.cut_off(closed)) is None:
            return None
        needs_supply = np.abs(project.nodes(api.FULLDEMAND)[: len(cut_off)]) > 1e-12
        if self._case.loading is None:
            needs_supply |= network.has_demand
        for each in self._case.requirements:
            if each.is_least and each.element == "junction":
                needs_supply[each.places] = True
        if not (junctions := np.flatnonzero(cut_off & needs_supply)).size:
            return None
        names = some([network.node_ids[junction] for junction in junctions])
        subject = f"junction {names} is" if len(junctions) == 1 else f"junctions {names} are"
        return f"{subject} disconnected from every tank and reservoir{self._at(time)}"

    def _keep_worst(self, time: int) -> None:
        solution, detail = self._solution, self._wanted.detail
        for index, each in enumerate(self._case.requirements):
            now = self._values(each)
            if index == len(solution.values):
                solution.values.append(now)
                solution.times += [np.full(len(now), time)] if detail else []
                continue
            worst = solution.values[index]
            is_worse = each.margins(now) < each.margins(worst)
            is_worse |= each.quantity == "refill"  # Only the end counts.
            worst[is_worse] = now[is_worse]
            if detail:
                solution.times[index][is_worse] = time

    def _values(self, each: Requirement) -> Vector:
        project, api, quantity = self._project, self._api, each.quantity
        if quantity == "refill":
            return self._rises.copy()
        if quantity == "velocity":
            return project.links(api.VELOCITY)[each.places]
        if quantity == "delivery":
            full = project.nodes(api.FULLDEMAND)[each.places]
            lacking = project.nodes(api.DEMANDDEFICIT)[each.places]
            return np.round(100 - 100 * lacking / np.where(full > 0, full, 1), _DELIVERY_DECIMALS)
        return project.nodes(api.HEAD if quantity == "head" else api.PRESSURE)[each.places]

    def _snapshot(self, time: int) -> Snapshot:
        project, api, network = self._project, self._api, self._network
        speeds = [api.getlinkvalue(self._handle, p.link + 1, api.SETTING) for p in network.pumps]
        leaks = None
        if network.leaks:
            leaks = project.nodes(api.EMITTERFLOW) + project.nodes(api.LEAKAGEFLOW)
        states = project.links(api.PUMP_STATE).astype(np.int8)
        flows, heads = project.links(api.FLOW), project.nodes(api.HEAD)
        return Snapshot(time, flows, heads, states, np.array(speeds), leaks)

    def _finished(self) -> Solution:
        solution, network = self._solution, self._network
        if self._case.series is not None:
            (pressures,), (requirement,) = solution.values, self._case.requirements
            at = int(pressures.argmin())
            solution.values, solution.times = [pressures[at : at + 1].copy()], []
            solution.lowest = requirement.places.item(at)
        if self._wanted.detail and all(r.quantity != "refill" for r in self._case.requirements):
            for tank, rise in zip(network.tanks, self._rises.tolist(), strict=False):
                if rise < -NOTICEABLE:
                    fall = f"{network.node_ids[tank]} by {-rise:.2f} {network.units.length}"
                    solution.warnings[LOWER, fall] = 0
        return solution

    def _at(self, time: int) -> str:
        return f" at {clock(time)}" if self._solver.duration else self._case.phrase
