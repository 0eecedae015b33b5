"""Problems of other kinds than the classics, for tuning the search.

The physics is simplified and the prices are made up. Each best design comes from
`python -m tests.benchmarks.references`, which uses no harmonix method.
"""

from itertools import product
from math import pi, sqrt

import numpy as np

from harmonix import at_least, at_most, equal
from tests.benchmarks.harness.recipe import Recipe, gather, numbered

# Density, allowable stress, modulus, price per kg and highest wall temperature.
METALS = {
    "stainless": (8000, 190e6, 195e9, 4.4, 400),
    "carbon": (7850, 140e6, 205e9, 2.3, 160),
    "aluminium": (2700, 80e6, 70e9, 6.5, 130),
    "duplex": (7800, 300e6, 200e9, 6.3, 280),
}
# Conductivity and price per cubic metre.
LAGGINGS = {"aerogel": (0.018, 4200), "wool": (0.045, 900), "foam": (0.03, 1250)}


def hot_tank(design):
    """Categorical variables, and others that exist only when switched on."""
    density, allowable, modulus, price, hottest = METALS[design["metal"]]
    radius, length, wall = design["radius"], design["length"], design["wall"]
    area = 2 * pi * radius * (length + radius)
    cost = price * density * area * wall
    bay, ring_stiffness = length, 1.0
    if design["stiffened"]:
        rings, depth = design["rings"], design["ring_depth"]
        bay = length / (rings + 1)
        cost += rings * (180 + price * density * 2 * pi * radius * depth**2 / 6)
        ring_stiffness = 3 * modulus * depth**4 / 24 / (radius**3 * bay) / 3e5
    resistance = 0.1
    if design["lagging"] != "none":
        conductivity, lagging_price = LAGGINGS[design["lagging"]]
        resistance += design["lagging_depth"] / conductivity
        cost += area * (25 + lagging_price * design["lagging_depth"])
    collapse = 2.6 * modulus * (wall / (2 * radius)) ** 2.5 * 2 * radius / bay
    return cost + 0.9 * area * 130 / resistance, {
        "volume": at_least(pi * radius**2 * length, 30),
        "hoop_stress": at_most(4e5 * radius / wall, allowable),
        "vacuum": at_least(collapse, 3e5),
        "rings": at_least(ring_stiffness, 1),
        "temperature": at_least(hottest, 150),
        "heat_loss": at_most(area * 130 / resistance, 2600),
    }


def _i_section(depth, width, flange):
    web = max(5.0, 0.6 * flange)
    area = 2 * width * flange + (depth - 2 * flange) * web
    inertia = (width * depth**3 - (width - web) * (depth - 2 * flange) ** 3) / 12
    return {
        "name": f"I{depth}x{width}x{flange}",
        "mass": area * 7.85e-3,
        "area": area,
        "inertia": inertia,
        "modulus": 2 * inertia / depth,
        "depth": depth,
    }


SECTIONS = sorted(
    (
        _i_section(depth, round(depth * shape), flange)
        for depth, shape, flange in product(range(160, 521, 40), (0.4, 0.65, 1), (9, 14, 22))
    ),
    key=lambda row: row["mass"],
)


def storey(column, beam, above):
    """Return the mass, sway and stresses of a one-bay storey that carries `above` floors."""
    height, span, shear = 3600, 7000, 38e3 * above
    sway = (
        shear
        * height**2
        / 12
        / 2.1e5
        * (height / 2 / column["inertia"] + span / 2 / beam["inertia"])
    )
    moment = shear * height / 4
    return (
        (2 * height * column["mass"] + span * beam["mass"]) / 1000,
        sway,
        160e3 * above / column["area"] + (moment + 3e7) / column["modulus"],
        (9e7 + 1.5 * moment) / beam["modulus"],
    )


def sway_frame(design):
    """Catalogue rows, where the next by mass may have a fifth of the stiffness."""
    columns = [design[f"column{floor}"] for floor in (1, 2, 3)]
    beams = [design[f"beam{floor}"] for floor in (1, 2, 3)]
    masses, sways, column_stresses, beam_stresses = np.array(
        list(map(storey, columns, beams, (3, 2, 1)))
    ).T
    return masses.sum(), {
        "sway": at_most(sways.sum(), 21),
        "column_stress": at_most(column_stresses, 215),
        "beam_stress": at_most(beam_stresses, 215),
        "column_depth": at_most(np.array([row["depth"] for row in columns]), 400),
        "beam_depth": at_most(np.array([row["depth"] for row in beams]), 480),
    }


def concrete_beam(design):
    """Dependent bounds on real and whole numbers, with the optimum on one of them."""
    depth, width, grade = design["depth"], design["width"], design["grade"]
    steel = design["bars"] * pi * design["bar"] ** 2 / 4
    lever = depth - 45 - design["bar"] / 2
    block = 435 * steel / (0.567 * grade * width)
    load = 52 + 3.4e-5 * width * depth
    links = 157 / design["link_spacing"]
    concrete = width * depth * 1e-6 * (70 + 1.6 * grade)
    formwork = 0.022 * (width + 2 * depth)
    bars = 0.0102 * (steel + links * (width + depth - 140)) + 0.4 * design["bars"]
    return concrete + formwork + bars, {
        "bending": at_most(load * 7000**2 / 8 / (435 * steel) + block / 2 - lever, 0),
        "ductility": at_most(block / lever, 0.36),
        "shear": at_least(links * 435 * 0.9 * lever, 2.4e5),
        "stiffness": at_least(grade**0.3 * width * lever**3 * sqrt(steel / width / lever), 9e9),
    }


# Fuel cost a + b P + c P², and the range of power P.
UNITS = np.array(
    [
        (230, 7.1, 0.0068, 100, 500),
        (210, 9.8, 0.0097, 50, 200),
        (215, 8.4, 0.0088, 80, 300),
        (190, 11.2, 0.0092, 50, 150),
        (225, 10.4, 0.0081, 50, 200),
        (180, 12.1, 0.0074, 50, 120),
    ]
)
LOSSES = 2.5e-5 * 0.4 ** np.abs(np.subtract.outer(np.arange(6), np.arange(6)))


def power_dispatch(design):
    """Two curved equalities: the power balance with its losses, and a contracted heat supply."""
    power = gather(design, "unit", 6)
    fixed, linear, quadratic = UNITS[:, :3].T
    heat = 14 * sqrt(power[1]) + 11 * sqrt(power[3]) + 0.002 * power[4] * power[5]
    return (fixed + linear * power + quadratic * power**2).sum() - 12000, {
        "balance": equal(power.sum() - power @ LOSSES @ power, 1150, tol=0.01),
        "heat": equal(heat, 330, tol=0.01),
        "emissions": at_most(0.004 * power[0] ** 2 + 0.003 * power[2] ** 2 + 0.2 * power[4], 760),
    }


def hollow_shaft(design):
    """Pascals beside metres and radians, with no limit given from which to learn their sizes."""
    outer = gather(design, "diameter", 5)
    bore, piece = design["bore"], 0.12
    inertia = pi / 64 * np.maximum(outer**4 - bore**4, 1e-10)
    ends = piece * np.arange(5, 0, -1)
    stress = np.hypot(9e3 * ends, 0.87 * 2500) * outer / 2 / inertia
    sag = 9e3 / 3 / 2.1e11 * ((ends**3 - (ends - piece) ** 3) / inertia).sum()
    twist = 2500 * piece / 1.6e11 * (1 / inertia).sum()
    return 7850 * pi / 4 * piece * (outer**2 - bore**2).sum(), {
        "stress": at_most(stress - 8e7, 0),
        "sag": at_most(sag - 1.1e-3, 0),
        "twist": at_most(twist - 6e-3, 0),
        "wall": at_most(bore + 0.016 - outer, 0),
    }


def machine_floor(design):
    """Local optima: every natural frequency must keep clear of three running speeds."""
    sizes = gather(design, "storey", 5)
    springs, masses = 4e7 * sizes**2, 9000 + 1500 * sizes
    above = np.append(springs[1:], 0)
    stiffness = np.diag(springs + above) - np.diag(springs[1:], 1) - np.diag(springs[1:], -1)
    hertz = np.sqrt(np.linalg.eigvalsh(stiffness / np.sqrt(np.outer(masses, masses)))) / (2 * pi)
    detuning = np.abs(hertz[:, None] / [9.0, 16.5, 25.0] - 1).min(axis=0)
    return sizes @ [1.3, 1.2, 1.1, 1.0, 0.9], {
        "detuning": at_least(detuning, 0.17),
        "sway": at_most((1e5 * np.arange(5, 0, -1) / springs).sum(), 0.02),
    }


# Litres of vessel for a kilogram of batch, and hours for a batch, by product and stage.
LITRES = np.array([[2.2, 3.1, 4.3, 2.6], [4.1, 5.7, 2.9, 3.4], [1.8, 2.4, 3.6, 5.2]])
HOURS = np.array([[8, 19, 7, 5], [15, 5, 4, 11], [6, 9, 13, 4]])


def batch_plant(design):
    """Tightly coupled: one more vessel pays only if every volume and batch shrinks with it."""
    vessels = gather(design, "vessels", 4)
    volumes = gather(design, "volume", 4)
    batches = gather(design, "batch", 3)
    hours = (HOURS / vessels).max(axis=1) / batches @ [1.1e5, 8e4, 6e4]
    return vessels * volumes**0.6 @ [250, 480, 340, 300], {
        "fill": at_most((LITRES * batches[:, None] / volumes).ravel(), 1),
        "hours": at_most(hours, 6000),
    }


RECIPES = {
    "hot-tank": Recipe(
        hot_tank,
        {
            "metal": list(METALS),
            "radius": (0.6, 2.2),
            "length": (2.0, 14.0),
            "wall": (0.002, 0.03),
            "stiffened": [False, True],
            "rings": range(1, 13),
            "ring_depth": (0.02, 0.2),
            "lagging": ["none", *LAGGINGS],
            "lagging_depth": (0.01, 0.25),
        },
        when={
            "rings": lambda c: c["stiffened"],
            "ring_depth": lambda c: c["stiffened"],
            "lagging_depth": lambda c: c["lagging"] != "none",
        },
        best=[
            *("carbon", 1.65826031467, 3.47268961098, 0.00490675543235, True),
            *(6, 0.0717374372286, "foam", 0.0771902581042),
        ],
    ),
    "sway-frame": Recipe(
        sway_frame,
        numbered("column", 3, SECTIONS) | numbered("beam", 3, SECTIONS),
        best=["I400x260x9", "I400x260x9", "I400x160x9", "I480x480x9", "I480x312x9", "I480x312x9"],
    ),
    "concrete-beam": Recipe(
        concrete_beam,
        {
            "grade": [25, 30, 35, 40, 50],
            "depth": (350.0, 1000.0),
            "width": (150.0, 600.0),
            "bar": [12, 16, 20, 25, 32],
            "bars": range(2, 13),
            "link_spacing": (60.0, 400.0),
        },
        lo={"width": lambda c: c["depth"] / 3},
        hi={
            "width": lambda c: c["depth"] / 1.4,
            "bars": lambda c: (c["width"] - 50) / (c["bar"] + 30),
            "link_spacing": lambda c: 0.25 * c["depth"],
        },
        best=[40, 629.020634706, 209.673544959, 32, 2, 145.473634648],
    ),
    "power-dispatch": Recipe(
        power_dispatch,
        {f"unit{number}": tuple(unit[3:].tolist()) for number, unit in enumerate(UNITS, 1)},
        best=[
            *(368.102004276, 172.38018323, 246.502790404, 109.718790296),
            *(178.563902122, 86.7406590317),
        ],
    ),
    "hollow-shaft": Recipe(
        hollow_shaft,
        {"bore": (0.005, 0.12)} | numbered("diameter", 5, (0.03, 0.15)),
        best=[
            *(0.0835313582549, 0.106249391838, 0.102883620286, 0.0995313582971),
            *(0.0995313582582, 0.0995313582664),
        ],
    ),
    "machine-floor": Recipe(
        machine_floor,
        numbered("storey", 5, (0.5, 4.0)),
        best=[1.7375266142, 2.24064546624, 0.95087439248, 1.31254045262, 0.967563396197],
    ),
    "batch-plant": Recipe(
        batch_plant,
        numbered("vessels", 4, range(1, 5))
        | numbered("volume", 4, (250.0, 3000.0))
        | numbered("batch", 3, (50.0, 900.0)),
        best=[
            *(1, 2, 1, 1),
            *(1561.82213536, 2171.31369085, 3000.0, 3000.0),
            *(697.674418392, 380.932226365, 576.923075373),
        ],
    ),
}
