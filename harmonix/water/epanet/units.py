"""A network's units, with EPANET's own factors, so that a pressure gives EPANET's head."""

from typing import NamedTuple

from harmonix.water.epanet.project import Project

METRES_PER_FOOT = 0.3048
_PSI_PER_FOOT, _KPA_PER_PSI, _BAR_PER_PSI = 0.4333, 6.895, 0.068948
_US_FLOWS = {"CFS": 1.0, "GPM": 448.831, "MGD": 0.64632, "IMGD": 0.5382, "AFD": 1.9837}
_PER_CUBIC_FOOT_A_SECOND = _US_FLOWS | {
    "LPS": 28.317,
    "LPM": 1699.0,
    "MLD": 2.4466,
    "CMH": 101.94,
    "CMD": 2446.6,
    "CMS": 0.028317,
}


class Units(NamedTuple):
    """The names of a network's units. Heads are in the unit of length."""

    diameter: str
    length: str
    pressure: str
    velocity: str
    flow: str

    @property
    def foot(self) -> float:
        """A foot, in the unit of length."""
        return 1.0 if self.length == "ft" else METRES_PER_FOOT

    @property
    def cubic_foot_a_second(self) -> float:
        """That flow, in the unit of flow."""
        return _PER_CUBIC_FOOT_A_SECOND[self.flow]

    @property
    def diameter_of_a_foot(self) -> float:
        """A foot, in the unit of diameter."""
        return 12.0 if self.length == "ft" else 1000 * METRES_PER_FOOT


def units_of(project: Project) -> tuple[Units, float]:
    """Return the units, and the pressure of one unit of head."""
    api, handle = project.api, project.handle
    psi = _PSI_PER_FOOT * api.getoption(handle, api.SP_GRAVITY)
    pressure, per_foot = {
        api.PSI: ("psi", psi),
        api.KPA: ("kPa", psi * _KPA_PER_PSI),
        api.BAR: ("bar", psi * _BAR_PER_PSI),
        api.METERS: ("m", METRES_PER_FOOT),
        api.FEET: ("ft", 1.0),
    }[int(api.getoption(handle, api.PRESS_UNITS))]
    flow = {getattr(api, name): name for name in _PER_CUBIC_FOOT_A_SECOND}[api.getflowunits(handle)]
    if flow in _US_FLOWS:
        return Units("in", "ft", pressure, "ft/s", flow), per_foot
    return Units("mm", "m", pressure, "m/s", flow), per_foot / METRES_PER_FOOT
