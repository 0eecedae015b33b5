"""What a network consists of, as EPANET has read it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from harmonix.errors import NetworkError, suggestion
from harmonix.ranking.measurement import Vector
from harmonix.water.inp import Pipe
from harmonix.water.project import Project

Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

# EPANET rejects a diameter of 0, and a check valve or a control could open a closed pipe. So a
# pipe that is not built is also given this diameter, which carries nothing.
PLACEHOLDER = 0.0001

_METRES_PER_FOOT = 0.3048
# EPANET's own factors, so that a pressure turns into the head that EPANET would give.
_PSI_PER_FOOT, _KPA_PER_PSI, _BAR_PER_PSI = 0.4333, 6.895, 0.068948


class Units(NamedTuple):
    """The names of a network's units. Heads are in the unit of length."""

    diameter: str
    length: str
    pressure: str
    velocity: str


class Network:
    """Nodes and links by position from 0, with the junctions before the tanks and reservoirs."""

    def __init__(self, project: Project) -> None:
        api, handle = project.api, project.handle
        nodes, links = range(1, project.node_count + 1), range(1, project.link_count + 1)
        self.junction_count: int = len(nodes) - api.getcount(handle, api.TANKCOUNT)
        self.node_ids = [project.text_of(api.getnodeid(handle, node)) for node in nodes]
        self.link_ids = [project.text_of(api.getlinkid(handle, link)) for link in links]
        self._nodes = {name: index for index, name in enumerate(self.node_ids)}
        self._links = {name: index for index, name in enumerate(self.link_ids)}
        self.ends: Indices = np.array([api.getlinknodes(handle, link) for link in links]) - 1
        kinds = np.array([api.getlinktype(handle, link) for link in links])
        self.pipes: Indices = np.flatnonzero(np.isin(kinds, (api.PIPE, api.CVPIPE)))
        self.is_pump: Mask = kinds == api.PUMP
        closed = project.links(api.INITSTATUS) == api.CLOSED
        controlled = project.links(api.LINK_INCONTROL) > 0
        self.is_closed: Mask = closed & ~controlled
        # A range under [STATUS] cannot be edited for one pipe, so what it may close stays closed.
        in_range = closed & project.file.has_status_range()
        self.keeps_status: Mask = (kinds == api.CVPIPE) | controlled | in_range
        self.lengths = _as_written(project.links(api.LENGTH))
        self.diameters = _as_written(project.links(api.DIAMETER))
        self.roughnesses = _as_written(project.links(api.ROUGHNESS))
        self.minor_losses = _as_written(project.links(api.MINORLOSS))
        self.elevations = project.nodes(api.ELEVATION)[: self.junction_count]
        self.tanks = [node - 1 for node in nodes if api.getnodetype(handle, node) == api.TANK]
        self.has_demand: Mask = np.array(
            [_draws_water(project, node) for node in nodes[: self.junction_count]]
        )
        self.duration: int = api.gettimeparam(handle, api.DURATION)
        self.headloss_formula: str = ("H-W", "D-W", "C-M")[
            int(api.getoption(handle, api.HEADLOSSFORM))
        ]
        self.units, self.pressure_per_head = _units(project)

    def pipe(self, link: int) -> Pipe:
        """Return a pipe as the file has it."""
        columns = (self.lengths, self.diameters, self.roughnesses, self.minor_losses)
        length, diameter, roughness, minor_loss = (column.item(link) for column in columns)
        return Pipe(length, diameter, roughness, minor_loss)

    def has_link(self, name: str) -> bool:
        """Tell whether a pipe, pump or valve has this id."""
        return name in self._links

    def find_pipe(self, name: str, where: str) -> int:
        """Return the position of a pipe that the user named."""
        link = self._links.get(name)
        if link is None:
            hint = suggestion(name, (self.link_ids[pipe] for pipe in self.pipes))
            raise NetworkError(f"{where}: the network has no pipe {name!r}. {hint}")
        if link not in self.pipes:
            kind = "pump" if self.is_pump[link] else "valve"
            raise NetworkError(f"{where}: {name!r} is a {kind}, not a pipe. Leave it out.")
        return link

    def find_junction(self, name: str, where: str) -> int:
        """Return the position of a junction that the user named."""
        node = self._nodes.get(name)
        if node is None:
            hint = suggestion(name, self.node_ids[: self.junction_count])
            raise NetworkError(f"{where}: the network has no junction {name!r}. {hint}")
        if node >= self.junction_count:
            raise NetworkError(
                f"{where}: {name!r} is a tank or reservoir, not a junction. Leave it out."
            )
        return node


def _as_written(values: Vector) -> Vector:
    """Undo the rounding of EPANET's conversion to feet and back."""
    return np.array([float(f"{value:.13g}") for value in values.tolist()])


def _draws_water(project: Project, node: int) -> bool:
    api, handle = project.api, project.handle
    categories = range(1, api.getnumdemands(handle, node) + 1)
    demands = (api.getbasedemand(handle, node, category) for category in categories)
    return any(demand > 0 for demand in demands) or api.getnodevalue(handle, node, api.EMITTER) > 0


def _units(project: Project) -> tuple[Units, float]:
    """Return the units, and the pressure of one unit of head."""
    api, handle = project.api, project.handle
    psi = _PSI_PER_FOOT * api.getoption(handle, api.SP_GRAVITY)
    pressure, per_foot = {
        api.PSI: ("psi", psi),
        api.KPA: ("kPa", psi * _KPA_PER_PSI),
        api.BAR: ("bar", psi * _BAR_PER_PSI),
        api.METERS: ("m", _METRES_PER_FOOT),
        api.FEET: ("ft", 1.0),
    }[int(api.getoption(handle, api.PRESS_UNITS))]
    if api.getflowunits(handle) in (api.CFS, api.GPM, api.MGD, api.IMGD, api.AFD):
        return Units("in", "ft", pressure, "ft/s"), per_foot
    return Units("mm", "m", pressure, "m/s"), per_foot / _METRES_PER_FOOT
