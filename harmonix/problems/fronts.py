"""Problems with two or three objectives, for `pareto`."""

from collections.abc import Callable
from math import atan2, cos, exp, hypot, pi, sin, sqrt
from typing import Any

from harmonix.problems import classics
from harmonix.problems.classics import Design, box
from harmonix.problems.problem import Problem
from harmonix.ranking.outcome import at_least, at_most
from harmonix.space.design_space import DesignSpace

Objectives = dict[str, float]
Checked = tuple[Objectives, dict[str, Any]]


def _numbered(design: Design) -> list[float]:
    return [design[f"x{i}"] for i in range(1, len(design) + 1)]


def _linear_distance(design: Design) -> tuple[float, float]:
    """Return the place along the front, and a factor that is 1 on it and larger off it."""
    first, *rest = _numbered(design)
    return first, 1 + 9 * sum(rest) / len(rest)


def zdt1(design: Design) -> Objectives:
    """A convex front."""
    f1, g = _linear_distance(design)
    return {"f1": f1, "f2": g - sqrt(f1 * g)}


def zdt2(design: Design) -> Objectives:
    """A concave front."""
    f1, g = _linear_distance(design)
    return {"f1": f1, "f2": g - f1**2 / g}


def zdt3(design: Design) -> Objectives:
    """A front in five pieces."""
    f1, g = _linear_distance(design)
    return {"f1": f1, "f2": g - sqrt(f1 * g) - f1 * sin(10 * pi * f1)}


def zdt4(design: Design) -> Objectives:
    """The front of `zdt1`, behind very many local ones."""
    f1, *rest = _numbered(design)
    g = 1 + sum(x**2 + 10 - 10 * cos(4 * pi * x) for x in rest)
    return {"f1": f1, "f2": g - sqrt(f1 * g)}


def zdt6(design: Design) -> Objectives:
    """A concave front, with few designs near it and most of those at one end."""
    first, *rest = _numbered(design)
    f1 = 1 - exp(-4 * first) * sin(6 * pi * first) ** 6
    g = 1 + 9 * (sum(rest) / len(rest)) ** 0.25
    return {"f1": f1, "f2": g - f1**2 / g}


def dtlz2(design: Design) -> Objectives:
    """An eighth of the unit sphere."""
    first, second, *rest = _numbered(design)
    radius = 1 + sum((x - 0.5) ** 2 for x in rest)
    latitude, longitude = first * pi / 2, second * pi / 2
    return {
        "f1": radius * cos(latitude) * cos(longitude),
        "f2": radius * cos(latitude) * sin(longitude),
        "f3": radius * sin(latitude),
    }


def osy(design: Design) -> Checked:
    """A front of five stretches, each on other constraints."""
    x1, x2, x3, x4, x5, x6 = x = _numbered(design)
    distance = 25 * (x1 - 2) ** 2 + (x2 - 2) ** 2 + (x3 - 1) ** 2 + (x4 - 4) ** 2 + (x5 - 1) ** 2
    return {"f1": -distance, "f2": sum(each**2 for each in x)}, {
        "g1": at_least(x1 + x2, 2),
        "g2": at_most(x1 + x2, 6),
        "g3": at_most(x2 - x1, 2),
        "g4": at_most(x1 - 3 * x2, 2),
        "g5": at_most((x3 - 3) ** 2 + x4, 4),
        "g6": at_least((x5 - 3) ** 2 + x6, 4),
    }


def tnk(design: Design) -> Checked:
    """A broken front along a wavy constraint."""
    x1, x2 = _numbered(design)
    return {"f1": x1, "f2": x2}, {
        "wave": at_least(x1**2 + x2**2 - 0.1 * cos(16 * atan2(x1, x2)), 1),
        "circle": at_most((x1 - 0.5) ** 2 + (x2 - 0.5) ** 2, 0.5),
    }


def two_bar_truss(design: Design) -> Checked:
    """Two bars carry 100 kN, 4 m and 1 m from their supports. Units are metres and kilopascals."""
    long_area, short_area, drop = design["long_area"], design["short_area"], design["drop"]
    long_bar, short_bar = hypot(4, drop), hypot(1, drop)
    stress = max(20 * long_bar / long_area, 80 * short_bar / short_area) / drop
    volume = long_area * long_bar + short_area * short_bar
    return {"volume": volume, "stress": stress}, {"yield": at_most(stress, 1e5)}


def welded_beam(design: Design) -> Checked:
    """The older statement of the beam, with a weaker weld and a lower buckling load."""
    size, length = design["weld_size"], design["weld_length"]
    height, thickness = design["bar_height"], design["bar_thickness"]
    cost, checks = classics.welded_beam(design)
    buckling_load = 64746.022 * (1 - 0.0282346 * height) * height * thickness**3
    return {"cost": cost, "deflection": classics.bar_deflection(height, thickness)}, {
        "shear": at_most(classics.weld_shear(size, length, height, polar_factor=1), 13600),
        "bending": checks["bending"],
        "weld_within_bar": checks["weld_within_bar"],
        "buckling": at_least(buckling_load, classics.LOAD),
    }


def _numbered_box(*bounds: tuple[float, float]) -> DesignSpace:
    return box(**{f"x{i}": pair for i, pair in enumerate(bounds, 1)})


def _zdt(objective: Callable[[Design], Objectives], size: int, rest: tuple[int, int]) -> Problem:
    return Problem(
        objective.__name__,
        objective,
        _numbered_box((0, 1), *[rest] * (size - 1)),
        source="Zitzler, Deb and Thiele (2000)",
        objectives=("f1", "f2"),
    )


FACTORIES: dict[str, Callable[[], Problem]] = {
    "zdt1": lambda: _zdt(zdt1, 30, (0, 1)),
    "zdt2": lambda: _zdt(zdt2, 30, (0, 1)),
    "zdt3": lambda: _zdt(zdt3, 30, (0, 1)),
    "zdt4": lambda: _zdt(zdt4, 10, (-5, 5)),
    "zdt6": lambda: _zdt(zdt6, 10, (0, 1)),
    "dtlz2": lambda: Problem(
        "dtlz2",
        dtlz2,
        _numbered_box(*[(0, 1)] * 12),
        source="Deb, Thiele, Laumanns and Zitzler (2002)",
        objectives=("f1", "f2", "f3"),
    ),
    "osy": lambda: Problem(
        "osy",
        osy,
        _numbered_box((0, 10), (0, 10), (1, 5), (0, 6), (1, 5), (0, 10)),
        source="Osyczka and Kundu (1995)",
        objectives=("f1", "f2"),
    ),
    "tnk": lambda: Problem(
        "tnk",
        tnk,
        _numbered_box((0, pi), (0, pi)),
        source="Tanaka, Watanabe, Furukawa and Tanino (1995)",
        objectives=("f1", "f2"),
    ),
    "two-bar-truss": lambda: Problem(
        "two-bar-truss",
        two_bar_truss,
        # The published lower bound on the areas is 0, where the stress is not a number.
        box(long_area=(1e-6, 0.01), short_area=(1e-6, 0.01), drop=(1, 3)),
        source="Deb (2001), as stated in pymoo",
        objectives=("volume", "stress"),
    ),
    "welded-beam-front": lambda: Problem(
        "welded-beam-front",
        welded_beam,
        box(
            weld_size=(0.125, 5),
            weld_length=(0.1, 10),
            bar_height=(0.1, 10),
            bar_thickness=(0.125, 5),
        ),
        source="Deb (2001), as stated in pymoo",
        objectives=("cost", "deflection"),
    ),
}
