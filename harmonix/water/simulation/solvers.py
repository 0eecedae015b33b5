"""A project of the toolkit, kept in step with a design and a loading."""

import numpy as np

from harmonix.water.epanet.inp import InpFile, Pipe
from harmonix.water.epanet.network import PLACEHOLDER, Indices, Network
from harmonix.water.epanet.project import Project
from harmonix.water.job.case import Loading
from harmonix.water.job.sized import SizedPipes

# EPANET takes no multiplier of 0.
_LEAST_MULTIPLIER = 1e-30


class Solver:
    """The file's own run, with a design's pipes.

    Attributes
    ----------
    no_bore
        Which pipes have only a placeholder diameter, and so carry nothing.
    """

    def __init__(self, project: Project, network: Network, sized: SizedPipes) -> None:
        self.project, self._network, self._sized = project, network, sized
        self.duration = network.duration
        self._picks = np.full(len(sized.links), -1)
        self._links: list[int] = sized.links.tolist()
        self.no_bore = network.is_pipe & (network.diameters <= PLACEHOLDER)
        api, handle = project.api, project.handle
        self.accuracy: float = api.getoption(handle, api.ACCURACY)
        self.trials: float = api.getoption(handle, api.TRIALS)
        self.extra_trials: float = max(api.getoption(handle, api.UNBALANCED), 0)

    def resize(self, picks: Indices) -> None:
        """Give the sized pipes these options."""
        changed = np.flatnonzero(picks != self._picks)
        # If Ctrl-C comes in between, these pipes are set again next time.
        self._picks[changed] = -1
        for position, pick in zip(changed.tolist(), picks[changed].tolist(), strict=True):
            self._set(self._links[position], self._sized.pipe(position, pick))
        self._picks[:] = picks

    def _set(self, link: int, pipe: Pipe) -> None:
        api, handle = self.project.api, self.project.handle
        length, diameter, roughness, minor_loss, is_open = pipe
        # Setting the diameter alone would rescale the minor loss, and add up its rounding.
        api.setpipedata(handle, link + 1, length, diameter, roughness, minor_loss)
        if is_open is not None:
            api.setlinkvalue(handle, link + 1, api.INITSTATUS, is_open)
        self.no_bore[link] = diameter <= PLACEHOLDER


class CaseSolver(Solver):
    """One period under any loading, with every demand drawn in full whatever the pressure.

    ``fittings`` are the pumps and valves that stay shut, which takes the removal of their controls.
    """

    def __init__(
        self, file: InpFile, network: Network, sized: SizedPipes, fittings: tuple[int, ...]
    ) -> None:
        super().__init__(Project(file), network, sized)
        self.duration = 0
        self._loading = Loading(0)
        self._position_of = {link: position for position, link in enumerate(self._links)}
        api, handle = self.project.api, self.project.handle
        api.settimeparam(handle, api.DURATION, 0)
        api.setdemandmodel(handle, api.DDA, *api.getdemandmodel(handle)[1:])
        steady = "steady"
        while steady.encode() in file.for_epanet():
            steady += "+"
        api.addpattern(handle, steady)
        junctions = range(1, network.junction_count + 1)
        for node in junctions:
            api.adddemand(handle, node, 0.0, steady, "")
        self._categories = [api.getnumdemands(handle, node) for node in junctions]
        for control in range(api.getcount(handle, api.CONTROLCOUNT), 0, -1):
            if api.getcontrol(handle, control)[1] - 1 in fittings:
                api.deletecontrol(handle, control)
        for link in fittings:
            api.setlinkvalue(handle, link + 1, api.INITSTATUS, api.CLOSED)
            api.setlinkvalue(handle, link + 1, api.LINKPATTERN, 0)
        for link in np.setdiff1d(network.pipes, sized.links).tolist():
            self._set(link, network.pipe(link))  # As it will be after an outage, to the last bit.

    def load(self, picks: Indices, loading: Loading) -> None:
        """Undo the last loading, and set these sizes and this loading."""
        api, handle, network = self.project.api, self.project.handle, self._network
        for junction, _ in self._loading.extra:
            api.setbasedemand(handle, junction + 1, self._categories[junction], 0.0)
        for link in self._pipes_shut():
            self._set(link, self._with_status(link, not network.starts_closed[link]))
            if link in self._position_of:
                self._picks[self._position_of[link]] = -1
        self.resize(picks)
        self._loading = loading
        multiplier = max(network.demands.multiplier * loading.multiplier, _LEAST_MULTIPLIER)
        api.setoption(handle, api.DEMANDMULT, multiplier)
        api.settimeparam(handle, api.PATTERNSTART, network.demands.start + loading.time)
        for junction, flow in loading.extra:
            api.setbasedemand(handle, junction + 1, self._categories[junction], flow / multiplier)
        for link in self._pipes_shut():
            # A check valve cannot be closed, and a control could open a pipe again.
            self._set(link, self._with_status(link, False)._replace(diameter=PLACEHOLDER))

    def _pipes_shut(self) -> list[int]:
        return [link for link in self._loading.closed if self._network.is_pipe[link]]

    def _with_status(self, link: int, is_open: bool) -> Pipe:
        pipe = self._network.pipe(link)
        return pipe if self._network.is_check_valve[link] else pipe._replace(is_open=is_open)
