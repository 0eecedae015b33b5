"""What a network consists of, as EPANET has read it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from harmonix.errors import NetworkError, suggestion
from harmonix.ranking.measurement import Vector
from harmonix.run.printing import some
from harmonix.water.epanet.demands import Demands
from harmonix.water.epanet.inp import Pipe
from harmonix.water.epanet.project import LOOSEST_ACCURACY, Project
from harmonix.water.epanet.times import clock
from harmonix.water.epanet.units import units_of

Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

# EPANET rejects a diameter of 0, and a check valve or a control could open a closed pipe. So a
# pipe that is not built is also given this diameter, which carries nothing.
PLACEHOLDER = 0.0001

# Roughness that fits each head-loss formula: a C factor, a height, or Manning's n.
USUAL_ROUGHNESS = {"H-W": (20, 200), "D-W": (0, 40), "C-M": (0.005, 0.1)}


class PumpCurve(NamedTuple):
    """A pump's link, and its curve's points. A pump of constant power has none."""

    link: int
    flows: list[float]
    heads: list[float]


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
        self.is_pipe: Mask = np.isin(kinds, (api.PIPE, api.CVPIPE))
        self.pipes: Indices = np.flatnonzero(self.is_pipe)
        self.is_pump: Mask = kinds == api.PUMP
        self.is_check_valve: Mask = kinds == api.CVPIPE
        self.is_one_way: Mask = np.isin(kinds, (api.CVPIPE, api.PUMP, api.PRV, api.PSV))
        self.valves = {
            name: np.flatnonzero(kinds == getattr(api, name))
            for name in ("PRV", "PSV", "PBV", "FCV")
        }
        self.pumps = [_pump_curve(project, link) for link in np.flatnonzero(self.is_pump).tolist()]
        closed = project.links(api.INITSTATUS) == api.CLOSED
        controlled = project.links(api.LINK_INCONTROL) > 0
        self.starts_closed: Mask = closed
        self.is_controlled: Mask = controlled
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
        self.tank_areas = np.pi / 4 * project.nodes(api.TANKDIAM)[self.tanks] ** 2
        self.tank_floors = (project.nodes(api.ELEVATION) + project.nodes(api.MINLEVEL))[self.tanks]
        self.demands = Demands(project, self.junction_count)
        has_emitter = project.nodes(api.EMITTER)[: self.junction_count] > 0
        self.has_demand: Mask = self.demands.is_drawn | has_emitter
        self.leaks = bool(has_emitter.any() or project.links(api.LEAK_AREA).any())
        self.duration: int = api.gettimeparam(handle, api.DURATION)
        self.headloss_formula: str = ("H-W", "D-W", "C-M")[
            int(api.getoption(handle, api.HEADLOSSFORM))
        ]
        self.units, self.pressure_per_head = units_of(project)
        self.viscosity: float = api.getoption(handle, api.SP_VISCOS)
        self.node_tags, self.link_tags = project.file.tags("NODE"), project.file.tags("LINK")
        self.has_rules = api.getcount(handle, api.RULECOUNT) > 0
        self._own_accuracy = project.own_accuracy

    def doubts(self) -> Iterator[str]:
        """Yield a sentence for each thing in the network that its simulation passes over."""
        if self.has_rules and not self.duration:
            yield "The network's [RULES] have no effect: EPANET obeys none in a single period."
        if self._own_accuracy > LOOSEST_ACCURACY:
            yield (
                f"The network's Accuracy of {self._own_accuracy:g} is too loose to size pipes by, "
                f"so {LOOSEST_ACCURACY:g} is used. Set that to see the same pressures in EPANET."
            )
        if (missed := self.demands.missed_peak()) is not None:
            time, total, simulated = missed
            yield (
                f"The network's Duration of {clock(self.duration)} ends before its patterns' peak: "
                f"demand reaches {total:,.4g} {self.units.flow} at {clock(time)}, and only "
                f"{simulated:,.4g} is simulated. Lengthen the Duration, or add a case at that time."
            )
        lo, hi = USUAL_ROUGHNESS[self.headloss_formula]
        own = self.roughnesses[self.pipes]
        if (odd := self.pipes[(own < lo) | (own > hi)]).size:
            yield (
                f"The roughness of {some([self.link_ids[link] for link in odd])} does not look "
                f"like one for the network's head-loss formula, {self.headloss_formula}."
            )

    def pipe(self, link: int) -> Pipe:
        """Return a pipe as the file has it."""
        columns = (self.lengths, self.diameters, self.roughnesses, self.minor_losses)
        length, diameter, roughness, minor_loss = (column.item(link) for column in columns)
        return Pipe(length, diameter, roughness, minor_loss)

    def has_link(self, name: str) -> bool:
        """Tell whether a pipe, pump or valve has this id."""
        return name in self._links

    def has_node(self, name: str) -> bool:
        """Tell whether a junction, tank or reservoir has this id."""
        return name in self._nodes

    def find_link(self, name: str, where: str) -> int:
        """Return the position of a pipe, pump or valve that the user named."""
        if name not in self._links:
            hint = suggestion(name, self.link_ids)
            raise NetworkError(f"{where}: the network has no link {name!r}. {hint}")
        return self._links[name]

    def find_pipe(self, name: str, where: str) -> int:
        """Return the position of a pipe that the user named."""
        link = self._links.get(name)
        if link is None:
            hint = suggestion(name, (self.link_ids[pipe] for pipe in self.pipes))
            raise NetworkError(f"{where}: the network has no pipe {name!r}. {hint}")
        if not self.is_pipe[link]:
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


def _pump_curve(project: Project, link: int) -> PumpCurve:
    api, handle = project.api, project.handle
    curve = int(api.getlinkvalue(handle, link + 1, api.PUMP_HCURVE))
    count = api.getcurvelen(handle, curve) if curve else 0
    points = [api.getcurvevalue(handle, curve, point + 1) for point in range(count)]
    return PumpCurve(link, [flow for flow, _ in points], [head for _, head in points])
