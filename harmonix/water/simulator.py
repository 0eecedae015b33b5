"""Solves the network for one set of sizes after another."""

import math
import threading
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from harmonix.ranking.measurement import Vector
from harmonix.run.printing import some
from harmonix.water.limits import Requirement
from harmonix.water.network import Indices, Network
from harmonix.water.project import Project
from harmonix.water.resilience import Resilience
from harmonix.water.sized import SizedPipes
from harmonix.water.supply import Supply

# Threads would mix their diameters in a project, and the warning filters are the whole process's.
_ONE_AT_A_TIME = threading.Lock()


@dataclass
class Solution:
    """What a design gave, the worst over all time steps.

    Attributes
    ----------
    values
        For each requirement, the value at each of its places. Empty if ``unsolved``.
    unsolved, cut_off
        Why EPANET's numbers mean nothing, and which junctions have no supply, in words.
    times, pressures, tank_heads
        If asked for: the second at which each value arose, each junction's least pressure, and
        the tanks' heads at each step.
    """

    values: list[Vector]
    unsolved: str | None = None
    cut_off: str | None = None
    resilience: float | None = None
    times: list[Indices] | None = None
    pressures: Vector | None = None
    tank_heads: list[Vector] = field(default_factory=list)


class Simulator:
    """Changes pipes in memory, and solves from the same first guess whatever came before."""

    def __init__(
        self,
        project: Project,
        network: Network,
        sized: SizedPipes,
        requirements: Sequence[Requirement],
    ) -> None:
        self.project, self._network, self._sized = project, network, sized
        self._requirements = requirements
        self._supply, self._resilience = Supply(network), Resilience(network, requirements)
        self._picks = np.full(len(sized.links), -1)
        self._numbers: list[int] = (sized.links + 1).tolist()
        self._no_bore = sized.link_diameters(np.full(len(sized.links), -1)) == 0
        self._no_bore[np.setdiff1d(np.arange(project.link_count), network.pipes)] = False
        self._needs_supply = network.has_demand.copy()
        for each in requirements:
            if each.is_least:
                self._needs_supply[each.places] = True
        api, handle = project.api, project.handle
        self._accuracy = api.getoption(handle, api.ACCURACY)
        extra_trials = max(api.getoption(handle, api.UNBALANCED), 0)
        self._most_trials = api.getoption(handle, api.TRIALS) + extra_trials
        self._readers = {
            "pressure": (project.nodes, api.PRESSURE),
            "head": (project.nodes, api.HEAD),
            "velocity": (project.links, api.VELOCITY),
        }

    def solve(self, picks: Indices, *, resilience: bool = False, detail: bool = False) -> Solution:
        """Simulate the whole period with these sizes."""
        with _ONE_AT_A_TIME, warnings.catch_warnings():
            # The toolkit's warnings do not say what is wrong, so each step is examined instead.
            warnings.filterwarnings("ignore", "WARNING$")
            self._resize(picks)
            try:
                return self._run(picks, resilience, detail)
            except Exception as error:
                if type(error) is not Exception:  # Only the toolkit raises the bare class.
                    raise
                return Solution([], unsolved=f"EPANET cannot solve the network ({error})")

    def _resize(self, picks: Indices) -> None:
        api, handle = self.project.api, self.project.handle
        changed = np.flatnonzero(picks != self._picks)
        # If Ctrl-C comes in between, these pipes are set again next time.
        self._picks[changed] = -1
        pipe_at, numbers, set_pipe = self._sized.pipe, self._numbers, api.setpipedata
        for position, pick in zip(changed.tolist(), picks[changed].tolist(), strict=True):
            length, diameter, roughness, minor_loss, is_open = pipe_at(position, pick)
            # Setting the diameter alone would rescale the minor loss, and add up its rounding.
            set_pipe(handle, numbers[position], length, diameter, roughness, minor_loss)
            if is_open is not None:
                api.setlinkvalue(handle, numbers[position], api.INITSTATUS, is_open)
        self._picks[:] = picks
        if self._sized.optional:
            self._no_bore[self._sized.links] = picks == 0

    def _run(self, picks: Indices, resilience: bool, detail: bool) -> Solution:
        project, api, handle = self.project, self.project.api, self.project.handle
        solution = Solution([])
        if resilience:
            uniformity = self._resilience.uniformity(self._sized.link_diameters(picks))
        api.initH(handle, api.INITFLOW)
        while True:
            time = api.runH(handle)
            if not self._is_balanced():
                reason = f"EPANET cannot balance the network{self._at(time)}"
                return Solution([], unsolved=reason)
            solution.cut_off = solution.cut_off or self._cut_off(time)
            self._keep_worst(solution, time, detail)
            if detail:
                self._keep_detail(solution)
            if resilience and (index := self._resilience.at_step(project, uniformity)) is not None:
                earlier = math.inf if solution.resilience is None else solution.resilience
                solution.resilience = min(earlier, index)
            if not self._network.duration or api.nextH(handle) <= 0:
                return solution

    def _is_balanced(self) -> bool:
        api, handle = self.project.api, self.project.handle
        return bool(
            api.getstatistic(handle, api.RELATIVEERROR) <= self._accuracy
            and api.getstatistic(handle, api.ITERATIONS) <= self._most_trials
        )

    def _cut_off(self, time: int) -> str | None:
        project, api = self.project, self.project.api
        cut_off = self._supply.cut_off((project.links(api.STATUS) == api.CLOSED) | self._no_bore)
        if cut_off is None:
            return None
        has_flow = project.nodes(api.FULLDEMAND)[: len(cut_off)] != 0
        junctions = np.flatnonzero(cut_off & (has_flow | self._needs_supply))
        if not junctions.size:
            return None
        names = some([self._network.node_ids[junction] for junction in junctions])
        subject = f"junction {names} is" if len(junctions) == 1 else f"junctions {names} are"
        return f"{subject} disconnected from every tank and reservoir{self._at(time)}"

    def _keep_worst(self, solution: Solution, time: int, detail: bool) -> None:
        now = []
        for each in self._requirements:
            read, quantity = self._readers[each.quantity]
            now.append(read(quantity)[each.places])
        if not solution.values:
            solution.values = now
            solution.times = [np.full(len(values), time) for values in now] if detail else None
            return
        for index, each in enumerate(self._requirements):
            worst = solution.values[index]
            if solution.times is not None:
                solution.times[index][each.margins(now[index]) < each.margins(worst)] = time
            (np.minimum if each.is_least else np.maximum)(worst, now[index], out=worst)

    def _keep_detail(self, solution: Solution) -> None:
        project, network = self.project, self._network
        pressures = project.nodes(project.api.PRESSURE)[: network.junction_count]
        earlier = pressures if solution.pressures is None else solution.pressures
        solution.pressures = np.minimum(earlier, pressures)
        solution.tank_heads.append(project.nodes(project.api.HEAD)[network.tanks])

    def _at(self, time: int) -> str:
        return f" at {clock(time)}" if self._network.duration else ""


def clock(seconds: int) -> str:
    """Return the time since the start of the simulation, in hours and minutes."""
    return f"{seconds // 3600}:{seconds // 60 % 60:02}"
