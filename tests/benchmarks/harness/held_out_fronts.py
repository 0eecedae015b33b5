"""Fronts of other shapes, on which the search is never tuned."""

from math import pi, sqrt

import numpy as np

from harmonix import at_least, at_most
from tests.benchmarks.harness.recipe import Recipe, gather, numbered


def kursawe(design):
    """A front in pieces, one of them a single point (Kursawe 1991)."""
    x = gather(design, "x", 3)
    return {
        "f1": -10 * np.exp(-0.2 * np.hypot(x[:-1], x[1:])).sum(),
        "f2": (np.abs(x) ** 0.8 + 5 * np.sin(x**3)).sum(),
    }


def heat_sink(design):
    """Three objectives with constraints. The physics is simplified."""
    height, fin, gap, base, speed = (
        design[name] for name in ("height", "fin", "gap", "base", "speed")
    )
    side = 0.1
    fins = side / (fin + gap)
    transfer = 4.2 * speed**0.7 / gap**0.25
    reach = height * sqrt(2 * transfer / (200 * fin))
    flow = speed * fins * gap * height
    surface = 2 * fins * height * side * np.tanh(reach) / reach
    resistance = 1 / (transfer * surface) + 1 / (2400 * flow) + 4e-4 / base + base / 0.4
    pressure = 0.6 * speed**2 * (0.5 + 0.04 * side / gap)
    mass = 2700 * side * (side * base + fins * fin * height)
    return {"resistance": resistance, "mass": mass, "power": pressure * flow}, {
        "resistance": at_most(resistance, 0.6),
        "mass": at_most(mass, 0.7),
        "pressure": at_most(pressure, 60),
        "extrusion": at_most(height / gap, 18),
    }


# Friction coefficient, allowable pressure and density.
LININGS = {
    "organic": (0.35, 0.7e6, 2100),
    "sintered": (0.28, 1.8e6, 6000),
    "paper": (0.14, 2.5e6, 1200),
}


def disc_brake(design):
    """Categorical, whole and real variables. The physics is simplified."""
    friction, allowable, density = LININGS[design["lining"]]
    inner, outer, force = design["inner"], design["outer"], design["force"]
    faces, area = 2 * design["discs"], pi * (outer**2 - inner**2)
    torque = 2 / 3 * friction * force * faces * pi * (outer**3 - inner**3) / area
    steel = 7800 * area * design["plate"] * (design["discs"] + 1)
    return {"mass": steel + density * area * faces * 0.002 + 2e-4 * force, "time": 1400 / torque}, {
        "pressure": at_most(force / area / allowable, 1),
        "heating": at_least(steel, 1.5),
        "warping": at_most((outer - inner) / design["plate"], 14),
        "time": at_most(1400 / torque, 12),
    }


def stepped_mast(design):
    """Badly scaled: a price in millions against a sway in millionths, on a sharply bent front."""
    diameters = gather(design, "diameter", 8)
    ends = np.arange(8, 0, -1.0)
    sway = 40 / 3 / 2.1e11 * ((ends**3 - (ends - 1) ** 3) / (pi / 64 * diameters**4)).sum()
    return {"price": 4e6 * (diameters**2).sum(), "sway": sway}, {
        "stress": at_most(32 * 9e3 * ends / (pi * diameters**3) - 2e8, 0)
    }


RECIPES = {
    "kursawe": Recipe(kursawe, numbered("x", 3, (-5.0, 5.0))),
    "heat-sink": Recipe(
        heat_sink,
        {
            "height": (0.01, 0.08),
            "fin": (5e-4, 4e-3),
            "gap": (1e-3, 0.01),
            "base": (2e-3, 0.015),
            "speed": (0.5, 10.0),
        },
    ),
    "disc-brake": Recipe(
        disc_brake,
        {
            "lining": list(LININGS),
            "discs": range(1, 11),
            "plate": [0.0015, 0.002, 0.0025, 0.003, 0.004, 0.005],
            "inner": (0.04, 0.079),
            "outer": (0.08, 0.12),
            "force": (500.0, 6000.0),
        },
    ),
    "stepped-mast": Recipe(stepped_mast, numbered("diameter", 8, (0.03, 0.6))),
}
# The best and the worst value of each objective on the front, roughly.
EXTENTS = {
    "kursawe": [(-20, -14.44), (-11.63, 0)],
    "heat-sink": [(0.155, 0.6), (0.08, 0.7), (0, 1.7)],
    "disc-brake": [(1.85, 10), (0.33, 7)],
    "stepped-mast": [(5.3e5, 1e7), (5.2e-6, 1.7e-3)],
}
