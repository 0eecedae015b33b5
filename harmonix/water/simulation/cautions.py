"""What EPANET warns of, or excuses, in a solution. The toolkit only says that it has warned."""

from collections.abc import Iterator

import numpy as np

from harmonix.ranking.measurement import Vector
from harmonix.water.epanet.network import Network
from harmonix.water.simulation.solution import State
from harmonix.water.simulation.solvers import Solver

# In the network's units of length and pressure.
NOTICEABLE = 0.01
_LOOSE_HEAD_ERROR = 0.1
_ATMOSPHERE = 33.9  # feet of water

NEGATIVE = "The pressure falls below 0 at {}"
_VACUUM = "Water cannot flow as simulated, since the pressure is below a full vacuum at {}"
LOWER = "Tank levels end lower than they began: {}"
_OF_LINKS = {
    State.LACKS_HEAD: "EPANET warns that pump {} is closed, as it cannot deliver the head",
    State.BEYOND_CURVE: "EPANET warns that pump {} exceeds the maximum flow of its curve",
    State.LACKS_FLOW: "EPANET warns that valve {} is open, and cannot deliver its flow",
    State.LACKS_PRESSURE: "EPANET warns that valve {} is open, and cannot deliver its pressure",
}
_UNSTABLE = (
    "EPANET warns that the network may be unstable: it balanced only after its Trials, with the "
    "valves, pumps and check valves held as they were{}"
)
_LOOSE = "EPANET's head losses are still in error in some pipe, so lower its Accuracy{}"
_EMPTY = "Tank {} is at its lowest level, and supplies nothing"


def cautions(solver: Solver, network: Network, pressures: Vector) -> Iterator[tuple[str, str]]:
    """Yield each warning about the step just solved, with the id that fills its blank."""
    project = solver.project
    api, handle = project.api, project.handle
    states = project.links(api.PUMP_STATE)
    for link in np.flatnonzero(np.isin(states, list(_OF_LINKS))).tolist():
        yield _OF_LINKS[State(int(states[link]))], network.link_ids[link]
    for junction in np.flatnonzero(pressures < -NOTICEABLE).tolist():
        yield NEGATIVE, network.node_ids[junction]
        if pressures[junction] < -_ATMOSPHERE * network.units.foot * network.pressure_per_head:
            yield _VACUUM, network.node_ids[junction]
    if api.getstatistic(handle, api.ITERATIONS) > solver.trials:
        yield _UNSTABLE, ""
    # An open placeholder has a huge error, and no bearing on the heads.
    is_loose = api.getstatistic(handle, api.MAXHEADERROR) > _LOOSE_HEAD_ERROR
    if is_loose and not (solver.no_bore & (states > State.CLOSED)).any():
        yield _LOOSE, ""
    for tank in network.tanks if solver.duration else ():
        volume, least = (
            api.getnodevalue(handle, tank + 1, each) for each in (api.TANKVOLUME, api.MINVOLUME)
        )
        if volume <= least * (1 + 1e-9) and api.getnodevalue(handle, tank + 1, api.DEMAND) == 0:
            yield _EMPTY, network.node_ids[tank]
