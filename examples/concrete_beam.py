"""Design a concrete beam of 7.5 m at least cost, then trade its cost against embodied carbon.

The space offers only bars that fit the section and meet ACI 318-19's limits on spacing, least
steel and strain. That leaves strength for the objective. Prices and carbon factors are made up.
"""

import math

import harmonix as hx
from harmonix.catalogues import CONCRETE, METRIC_BARS, Reinforcement

SPAN, DEAD, LIVE = 7.5, 22, 18  # m, and kN/m besides the beam's own weight

steel = Reinforcement(
    width=lambda c: c["width"],
    depth=lambda c: c["depth"],
    cover=40,
    fc=lambda c: c["concrete"].fck,
    fy=420,
    bars=[bar for bar in METRIC_BARS if 16 <= bar.diameter <= 32],
)
space = hx.DesignSpace()
space.add("depth", hx.Integer(475, 900, step=25))
space.add("width", hx.Integer(lambda c: max(200, c["depth"] / 3), 450, step=25))
space.add("concrete", hx.Catalogue([grade for grade in CONCRETE if 25 <= grade.fck <= 50]))
space.add("slag", hx.Discrete([0, 0.25, 0.5]))  # Its share of the binder
space.add("bars", steel)


def cost_and_carbon(design):
    b, h, fck, bars = design["width"], design["depth"], design["concrete"].fck, design["bars"]
    volume, formwork, mass = b * h / 1e6 * SPAN, (b + 2 * h) / 1e3 * SPAN, bars.mass * SPAN
    cost = (
        (70 + 1.6 * fck + 60 * design["slag"] ** 2) * volume
        + 45 * formwork
        + 1.3 * mass
        + 4 * bars.count
    )
    carbon = (140 + 5.5 * fck) * (1 - 0.8 * design["slag"]) * volume + 2 * formwork + 1.9 * mass

    load = 1.2 * (DEAD + 24 * b * h / 1e6) + 1.6 * LIVE
    section = steel.flexure(bars, design)
    # The most shear that a section of this size can take, however close its stirrups are.
    shear_limit = 0.75 * (0.17 + 0.66) * math.sqrt(fck) * b * section.d / 1e3
    return {"cost": cost, "carbon": carbon}, {
        "moment": hx.at_most(load * SPAN**2 / 8, section.phi_Mn / 1e6),
        "shear": hx.at_most(load * SPAN / 2, shear_limit),
    }


def evaluate(design):
    objectives, constraints = cost_and_carbon(design)
    return objectives["cost"], constraints


if __name__ == "__main__":
    result = hx.minimize(evaluate, space, max_evals=1500, seed=1)
    print(result, end="\n\n")
    front = hx.pareto(cost_and_carbon, space, max_evals=800, seed=1)
    print(front)
