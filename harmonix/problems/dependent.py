"""The welded beam and the spring, with their closed-form constraints folded into the bounds."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from math import cbrt, sqrt
from typing import Any

from harmonix.problems import classics
from harmonix.problems.classics import Checked, Design
from harmonix.problems.problem import Problem
from harmonix.space.design_space import DesignSpace
from harmonix.space.variables import Continuous

Earlier = Mapping[str, Any]

# Solving a constraint for a variable rounds. This margin keeps a design on the bound feasible.
_INSIDE = 1 + 1e-12


def _thinnest_bar(earlier: Earlier) -> float:
    height = earlier["bar_height"]
    needed = max(
        classics.bar_bending(height, 1) / classics.MAX_BENDING,
        classics.bar_deflection(height, 1) / classics.MAX_DEFLECTION,
        cbrt(classics.LOAD / classics.bar_buckling_load(height, 1)),
    )
    return max(0.1, needed * _INSIDE)


def _largest_weld(earlier: Earlier) -> float:
    return float(earlier["bar_thickness"])


def _longest_weld(earlier: Earlier) -> float:
    left = classics.MAX_MATERIAL - classics.WELD_METAL_PRICE * earlier["weld_size"] ** 2
    price_per_inch = classics.BAR_PRICE * earlier["bar_height"] * earlier["bar_thickness"]
    return float(min(10, left / price_per_inch / _INSIDE - classics.OVERHANG))


def welded_beam(design: Design) -> Checked:
    """Only the shear in the weld cannot be solved for one variable."""
    cost, constraints = classics.welded_beam(design)
    return cost, {"shear": constraints["shear"]}


def _welded_beam_problem() -> Problem:
    space = DesignSpace(
        {
            "bar_height": Continuous(0.1, 10),
            "bar_thickness": Continuous(_thinnest_bar, 2),
            "weld_size": Continuous(classics.MIN_WELD, _largest_weld),
            "weld_length": Continuous(0.1, _longest_weld),
        }
    )
    flat = classics.FACTORIES["welded-beam"]()
    return replace(flat, name="welded-beam-dependent", objective=welded_beam, space=space)


def _widest_coil(earlier: Earlier) -> float:
    """The shear check is a quadratic in the coil diameter.

    Its smaller root is no bound: a coil that tight is too stiff with any number of turns.
    """
    wire = earlier["wire_diameter"]
    capacity = 12566 * wire**3 * (1 - 1 / (5108 * wire**2))
    larger_root = (wire + capacity + sqrt((wire + capacity) ** 2 - 16 * capacity * wire)) / 8
    return float(min(1.3, larger_root / _INSIDE, (1.5 - wire) / _INSIDE))


def _fewest_coils(earlier: Earlier) -> float:
    for_deflection = 71785 * earlier["wire_diameter"] ** 4 / earlier["coil_diameter"] ** 3
    return float(max(2, for_deflection * _INSIDE))


def _most_coils(earlier: Earlier) -> float:
    for_surge = 140.45 * earlier["wire_diameter"] / earlier["coil_diameter"] ** 2
    return float(min(15, for_surge / _INSIDE))


def _spring_problem() -> Problem:
    space = DesignSpace(
        {
            "wire_diameter": Continuous(0.05, 2),
            "coil_diameter": Continuous(0.25, _widest_coil),
            "coils": Continuous(_fewest_coils, _most_coils),
        }
    )
    flat = classics.FACTORIES["spring"]()
    return replace(flat, name="spring-dependent", objective=classics.spring_weight, space=space)


FACTORIES: dict[str, Callable[[], Problem]] = {
    "welded-beam-dependent": _welded_beam_problem,
    "spring-dependent": _spring_problem,
}
