"""A bar welded to a wall carries 6,000 lb at its tip. Find the cheapest bar and weld.

The checks that can be solved for one variable are bounds, so no design that breaks them is ever
evaluated. The problem is Ragsdell and Phillips's (1976), in pounds and inches.
"""

from math import hypot, sqrt

import harmonix as hx

LOAD, SPAN, YOUNG, SHEAR_MODULUS = 6000, 14, 30e6, 12e6


def thinnest_bar(c):
    for_bending = 6 * LOAD * SPAN / (30_000 * c["height"] ** 2)
    for_deflection = 4 * LOAD * SPAN**3 / (YOUNG * 0.25 * c["height"] ** 3)
    return max(for_bending, for_deflection)


space = hx.DesignSpace()
space.add("height", hx.Continuous(0.1, 10))
space.add("thickness", hx.Continuous(thinnest_bar, 2))
space.add("weld", hx.Continuous(0.125, lambda c: c["thickness"]))
space.add("weld_length", hx.Continuous(0.1, 10))


def evaluate(design):
    height, thickness = design["height"], design["thickness"]
    weld, length = design["weld"], design["weld_length"]

    throat, offset = sqrt(2) * weld * length, (weld + height) / 2
    radius = hypot(length / 2, offset)
    direct = LOAD / throat
    torsional = LOAD * (SPAN + length / 2) * radius / (2 * throat * (length**2 / 12 + offset**2))
    shear = sqrt(direct**2 + direct * torsional * length / radius + torsional**2)

    buckling = 4.013 * YOUNG * height * thickness**3 / (6 * SPAN**2)
    buckling *= 1 - height / (2 * SPAN) * sqrt(YOUNG / (4 * SHEAR_MODULUS))

    cost = 1.10471 * weld**2 * length + 0.04811 * height * thickness * (SPAN + length)
    return cost, {"shear": hx.at_most(shear, 13_600), "buckling": hx.at_least(buckling, LOAD)}


result = hx.minimize(evaluate, space, max_evals=300, seed=1)
print(result)
