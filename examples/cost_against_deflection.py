"""What does a stiffer timber joist cost? Find the whole trade-off. Units are N and mm."""

import harmonix as hx

SPAN, LOAD = 5000, 4.0
GRADES = [
    {"name": "C16", "modulus": 8000, "strength": 16, "price_per_m3": 420},
    {"name": "C24", "modulus": 11000, "strength": 24, "price_per_m3": 510},
    {"name": "C30", "modulus": 12000, "strength": 30, "price_per_m3": 690},
]

space = hx.DesignSpace()
space.add("grade", hx.Catalogue(GRADES))
space.add("width", hx.Continuous(45, 200))
space.add("depth", hx.Continuous(120, lambda c: min(4 * c["width"], 450)))


def evaluate(design):
    grade, width, depth = design["grade"], design["width"], design["depth"]
    cost = grade.price_per_m3 * width * depth * SPAN / 1e9
    deflection = 5 * LOAD * SPAN**4 / (32 * grade.modulus * width * depth**3)
    stress = 0.75 * LOAD * SPAN**2 / (width * depth**2)
    objectives = {"cost": cost, "deflection": deflection}
    return objectives, {"bending": hx.at_most(stress, 0.6 * grade.strength)}


result = hx.pareto(evaluate, space, max_evals=1000, seed=1, archive_size=12)
print(result)
print("\nThe knee:", result.knee().design)
