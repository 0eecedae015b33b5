"""The head that a pipe loses, by the formulas of EPANET's manual. All is in feet and seconds."""

import numpy as np

from harmonix.ranking.measurement import Vector
from harmonix.water.epanet.network import Network

_GRAVITY, _VISCOSITY_OF_WATER = 32.2, 1.1e-5
_HAZEN_WILLIAMS = 1.852
_LAMINAR, _TURBULENT = 2000.0, 4000.0


class Losses:
    """Turns pipes into coefficients, and those and a flow into a loss.

    The coefficients lie along the first axis: friction, minor loss, and for Darcy and Weisbach's
    formula the relative roughness and the Reynolds number of a unit flow.
    """

    def __init__(self, network: Network) -> None:
        self._units, self._formula = network.units, network.headloss_formula
        self._viscosity = network.viscosity * _VISCOSITY_OF_WATER

    def coefficients(
        self, lengths: Vector, diameters: Vector, roughnesses: Vector, minor_losses: Vector
    ) -> Vector:
        """Return the coefficients of pipes that are given in the network's units."""
        length, bore = lengths / self._units.foot, diameters / self._units.diameter_of_a_foot
        area = np.pi / 4 * bore**2
        velocity_head = 1 / (2 * _GRAVITY * area**2)
        minor = minor_losses * velocity_head
        if self._formula == "H-W":
            return np.array([4.727 * length / roughnesses**_HAZEN_WILLIAMS / bore**4.871, minor])
        if self._formula == "C-M":
            return np.array(
                [(roughnesses / 1.49 / area) ** 2 * (bore / 4) ** -1.333 * length, minor]
            )
        relative = roughnesses / 1000 / self._units.foot / bore
        reynolds = bore / area / self._viscosity
        return np.array([length / bore * velocity_head, minor, relative, reynolds])

    def at(self, coefficients: Vector, flows: Vector) -> tuple[Vector, Vector]:
        """Return the loss at flows above 0, and its exponent: d log(loss) / d log(flow)."""
        exponent: Vector | float
        if self._formula == "D-W":
            factor, slope = _friction_factor(coefficients[2], coefficients[3] * flows)
            friction, exponent = factor * coefficients[0] * flows**2, 2 + slope
        else:
            exponent = _HAZEN_WILLIAMS if self._formula == "H-W" else 2.0
            friction = coefficients[0] * flows**exponent
        minor = coefficients[1] * flows**2
        loss = friction + minor
        return loss, (exponent * friction + 2 * minor) / loss


def _friction_factor(relative: Vector, reynolds: Vector) -> tuple[Vector, Vector]:
    """Return Swamee and Jain's factor, and its slope against the Reynolds number in logarithms.

    A power law bridges the gap to laminar flow, where EPANET has a cubic. Such flows lose little.
    """
    viscous = 5.74 * np.maximum(reynolds, _TURBULENT) ** -0.9
    inner = np.minimum(relative / 3.7 + viscous, 0.5)
    logarithm = np.log(inner)
    factor, slope = (np.log(10) / 2 / logarithm) ** 2, 1.8 * viscous / inner / logarithm
    bridging = np.log(factor * _LAMINAR / 64) / np.log(_TURBULENT / _LAMINAR)
    slow = reynolds < _TURBULENT
    slope = np.where(slow, np.where(reynolds < _LAMINAR, -1.0, bridging), slope)
    return np.where(slow, 64 / _LAMINAR * (reynolds / _LAMINAR) ** slope, factor), slope
