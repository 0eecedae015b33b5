"""Problems of the same kinds as those in `tuning`, on which the search is never tuned.

The physics is simplified and the prices are made up. Each best design comes from
`python -m tests.benchmarks.references`, which uses no harmonix method.
"""

from itertools import product, starmap
from math import exp, pi, sqrt

import numpy as np

from harmonix import at_least, at_most, equal
from tests.benchmarks.harness.recipe import Recipe, gather, numbered

# Hazen-Williams coefficient, allowable stress and price per cubic metre of wall.
PIPES = {
    "iron": (120, 110e6, 15000),
    "polyethylene": (150, 8e6, 3100),
    "steel": (110, 150e6, 21000),
    "glass-fibre": (145, 45e6, 11500),
}
# Share of the surge that is left, and price.
PROTECTIONS = {"vessel": (0.15, 52000), "flywheel": (0.55, 14000), "valve": (0.35, 33000)}


def pumping_main(design):
    """Categorical variables, and others that exist only when switched on."""
    smoothness, allowable, price = PIPES[design["pipe"]]
    bore, wall, head = design["bore"], design["wall"], design["head"]
    flow, length, lift = 0.14, 9000, 95
    needed = lift + 10.67 * length * (flow / smoothness) ** 1.852 / bore**4.87
    speed = flow / (pi * bore**2 / 4)
    surge = 0.08 * sqrt(allowable) * speed / 9.81
    cost = length * (price * pi * (bore + wall) * wall + 110 * bore) + 3300 * head
    place, boost = 1.0, 0.0
    if design["boosted"]:
        place, boost = design["booster_place"], design["booster_head"]
        cost += 26000 + 3500 * boost + 30000 * place
    if design["protection"] != "none":
        left, protection_price = PROTECTIONS[design["protection"]]
        surge *= 1 - (1 - left) * design["protection_size"]
        cost += protection_price * (0.3 + 2 * design["protection_size"] ** 2)
    heads = np.array([head, head - place * needed + boost])
    return cost, {
        "delivery": at_least((head + boost) / needed, 1),
        "suction": at_least(head - place * needed, 5),
        "hoop_stress": at_most(9810 * (heads + surge) * bore / (2 * wall) / allowable, 0.6),
        "handling": at_most(bore / wall, 110),
        "speed": at_least(speed, 0.9),
    }


def _tube(diameter, wall):
    bore = diameter - 2 * wall
    area = pi / 4 * (diameter**2 - bore**2)
    return {
        "name": f"O{diameter}x{wall}",
        "mass": area * 7.85e-3,
        "area": area,
        "inertia": pi / 64 * (diameter**4 - bore**4),
        "diameter": diameter,
    }


DIAMETERS, WALLS = (42, 48, 60, 76, 89, 102, 114, 140, 168, 194), (2.6, 3.2, 4, 5, 6.3, 8, 10)
TUBES = sorted(starmap(_tube, product(DIAMETERS, WALLS)), key=lambda row: row["mass"])
# By group of a determinate truss: members, length, force, and force under a unit load at midspan.
COUNTS, LENGTHS, FORCES, UNIT_FORCES = np.array(
    [
        (2, 4000, -420e3, -1.5),
        (2, 4000, -260e3, -0.8),
        (2, 4000, 450e3, 1.7),
        (2, 4000, 210e3, 0.6),
        (2, 4700, -190e3, -0.7),
        (4, 4700, 120e3, 0.7),
        (4, 2500, -85e3, -0.5),
        (2, 5600, -40e3, -0.2),
    ]
).T


def tube_truss(design):
    """Catalogue rows, where the next by mass may buckle at a tenth of the load."""
    rows = [design[f"group{number}"] for number in range(1, 9)]
    mass, area, inertia, diameter = np.array(
        [(row["mass"], row["area"], row["inertia"], row["diameter"]) for row in rows]
    ).T
    return COUNTS * LENGTHS @ mass / 1000, {
        "stress": at_most(np.abs(FORCES) / area, 235),
        "buckling": at_most(-FORCES * LENGTHS**2 / (pi**2 * 2.1e5 * inertia), 0.55),
        "deflection": at_most((COUNTS * LENGTHS * FORCES * UNIT_FORCES / area).sum() / 2.1e5, 34),
        "joints": at_most(diameter[4:], 140),
    }


def plate_girder(design):
    """Dependent bounds on real and whole numbers."""
    depth, web, width, flange = (design[name] for name in ("depth", "web", "width", "flange"))
    span, panel = 18000, 18000 / (design["stiffeners"] + 1)
    inertia = web * depth**3 / 12 + width * flange * (depth + flange) ** 2 / 2
    area = web * depth + 2 * width * flange
    load = 62 + 7.7e-5 * area
    shear_buckling = 1.9e5 * (5.34 + 4 * (depth / panel) ** 2) * (web / depth) ** 2
    sideways = pi**2 * 2.1e5 * flange * width**3 / 6 * depth / 2 / 6000**2
    return 7.85e-6 * area * span + design["stiffeners"] * (9 + 0.016 * depth), {
        "bending": at_most(load * span**2 / 8 * (depth / 2 + flange) / inertia, 230),
        "web_buckling": at_most(1.3 * load * span / 2 / (web * depth) / shear_buckling, 1),
        "sideways": at_most(1.8 * load * span**2 / 8 / sideways, 1),
        "deflection": at_most(5 * load * span**4 / (384 * 2.1e5 * inertia), 50),
    }


def reactor_train(design):
    """Three curved equalities: the mass balance of each stirred tank."""
    volumes, kelvin = gather(design, "volume", 3), design["temperature"]
    outlets = gather(design, "outlet", 3)
    inlets = np.append(1.0, outlets[:2])
    rate = 0.9 * exp(5200 * (1 / 340 - 1 / kelvin))
    return 10 * (volumes**0.7).sum() + 0.012 * (kelvin - 300) ** 2 + 160 * outlets[2], {
        "balance": equal(inlets - outlets - rate * volumes * outlets**1.5, 0, tol=1e-4),
        "by_product": at_most(volumes @ outlets * exp(9000 * (1 / 340 - 1 / kelvin)), 1.3),
    }


def accelerometer(design):
    """Micrometres, pascals and farads, with no limit given from which to learn their sizes."""
    side, depth, gap = design["side"], design["depth"], design["gap"]
    length, width, finger = design["spring_length"], design["spring_width"], design["finger"]
    mass = 2330 * depth * side * (side + 0.6 * finger)
    stiffness = 4 * 1.6e11 * depth * (width / length) ** 3
    travel = 9.81 * mass / stiffness
    capacitance = 8.85e-12 * depth * finger / gap * side / (2 * gap + 6e-6)
    return (side + 2 * length) * (side + 2 * finger) * (1 + depth / 6e-5), {
        "resonance": at_most(4000 - sqrt(stiffness / mass) / (2 * pi), 0),
        "sensitivity": at_most(1.2e-14 - 2 * capacitance * travel / gap, 0),
        "shock": at_most(1.5e4 * 9.81 * mass * length / (2 * depth * width**2) - 7e8, 0),
        "pull_in": at_most(60 * capacitance / gap**2 - stiffness, 0),
        "etching": at_most(depth - 22 * np.array([gap, width]), 0),
    }


# The tanks' radii, and what a metre of pipe costs from each to each plant.
RADII = np.array([9.0, 7.0, 6.0, 4.0])
PLANTS = np.array([(22.0, 20.0), (38.0, 27.0)])
PIPE_PRICES = np.array([(3.0, 1.0), (1.0, 2.6), (2.0, 1.7), (0.6, 1.5)])
PAIRS = np.triu_indices(4, 1)


def tank_farm(design):
    """Local optima: round tanks, which cannot pass through each other, around two plants."""
    centres = np.column_stack([gather(design, "east", 4), gather(design, "north", 4)])
    to_plants = np.linalg.norm(centres[:, None] - PLANTS, axis=2)
    first, second = PAIRS
    apart = np.linalg.norm(centres[first] - centres[second], axis=1)
    return (PIPE_PRICES * to_plants).sum() + 0.8 * apart[0] + 1.1 * apart[4], {
        "tank_clearance": at_least(apart - RADII[first] - RADII[second], 2),
        "plant_clearance": at_least((to_plants - RADII[:, None]).ravel(), 5),
    }


def gear_train(design):
    """Tightly coupled: a change of module or ratio pays only if the face widths follow."""
    pinions, modules = np.array([19, 17]), gather(design, "module", 2)
    wheels, faces = gather(design, "wheel", 2), gather(design, "face", 2)
    ratios = wheels / pinions
    forces = 2 * 1.6e5 * np.array([1, ratios[0]]) / (modules * pinions)
    contact = 475 * np.sqrt(forces / (faces * modules * pinions) * (1 + 1 / ratios))
    shaft = design["shaft"]
    bending = forces[1] * (faces.sum() + 50) / 4
    gears = (faces * modules**2 * (pinions**2 + 0.6 * wheels**2)).sum()
    return 6.2e-6 * (gears + 4 * shaft**2 * (faces.sum() + 120)), {
        "ratio": at_least(ratios.prod(), 14),
        "root": at_most(3.9 * forces / (faces * modules), 290),
        "contact": at_most(contact, 1000),
        "face": at_most(faces / (modules * pinions), 1.1),
        "shaft": at_most(10.2 * np.hypot(bending, 1.4e5 * ratios[0]) / shaft**3, 120),
        "rim": at_most(shaft / (modules[1] * pinions[1]), 0.6),
    }


RECIPES = {
    "pumping-main": Recipe(
        pumping_main,
        {
            "pipe": list(PIPES),
            "bore": (0.15, 0.6),
            "wall": (0.002, 0.05),
            "head": (20.0, 260.0),
            "boosted": [False, True],
            "booster_place": (0.1, 0.9),
            "booster_head": (10.0, 150.0),
            "protection": ["none", *PROTECTIONS],
            "protection_size": (0.1, 1.0),
        },
        when={
            "booster_place": lambda c: c["boosted"],
            "booster_head": lambda c: c["boosted"],
            "protection_size": lambda c: c["protection"] != "none",
        },
        best=[
            *("iron", 0.352459537921, 0.00320417761857, 78.5062608971, True),
            *(0.483553986367, 73.5062608661, "valve", 0.989172107096),
        ],
    ),
    "tube-truss": Recipe(
        tube_truss,
        numbered("group", 8, TUBES),
        best=[
            *("O140x8", "O168x4", "O194x6.3", "O194x2.6"),
            *("O140x4", "O89x5", "O89x3.2", "O114x2.6"),
        ],
    ),
    "plate-girder": Recipe(
        plate_girder,
        {
            "depth": (600.0, 2200.0),
            "web": (5.0, 25.0),
            "width": (150.0, 800.0),
            "flange": (8.0, 60.0),
            "stiffeners": range(2, 31),
        },
        lo={
            "web": lambda c: c["depth"] / 190,
            "width": lambda c: c["depth"] / 5,
            "flange": lambda c: max(c["width"] / 22, 1.5 * c["web"]),
            "stiffeners": lambda c: 18000 / (2 * c["depth"]) - 1,
        },
        hi={"width": lambda c: c["depth"] / 2, "flange": lambda c: 4 * c["web"]},
        best=[1448.422227229, 9.518934506572, 348.4979083193, 15.84081402784, 6],
    ),
    "reactor-train": Recipe(
        reactor_train,
        numbered("volume", 3, (0.1, 10.0))
        | {"temperature": (310.0, 380.0)}
        | numbered("outlet", 3, (0.01, 1.0)),
        best=[
            *(0.9723010572023, 1.317082428385, 1.768622874224, 338.5677390747),
            *(0.609547961646, 0.3647164615279, 0.2154284894404),
        ],
    ),
    "accelerometer": Recipe(
        accelerometer,
        {
            "side": (2e-4, 2e-3),
            "depth": (5e-6, 6e-5),
            "gap": (1e-6, 6e-6),
            "spring_length": (5e-5, 6e-4),
            "spring_width": (1.5e-6, 1.2e-5),
            "finger": (4e-5, 3e-4),
        },
        best=[
            *(0.0004659478866511, 3.536247603302e-05, 1.607385276532e-06, 0.0004051900461309),
            *(5.243616488247e-06, 0.0002145403809234),
        ],
    ),
    "tank-farm": Recipe(
        tank_farm,
        numbered("east", 4, (0.0, 60.0)) | numbered("north", 4, (8.0, 50.0)),
        best=[
            *(9.436725911915, 26.73813574494, 32.6812952615, 38.81172061435),
            *(26.1777135361, 31.14371977485, 17.37132509074, 35.96332023976),
        ],
    ),
    "gear-train": Recipe(
        gear_train,
        numbered("module", 2, [2, 2.5, 3, 3.5, 4, 5, 6])
        | numbered("wheel", 2, range(52, 101, 4))
        | numbered("face", 2, (15.0, 120.0))
        | {"shaft": (20.0, 80.0)},
        best=[
            *(4, 6, 60, 76),
            *(16.45833335331, 26.81660899733, 34.87034037057),
        ],
    ),
}
