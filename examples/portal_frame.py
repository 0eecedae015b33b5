"""Choose the cheapest sections, pitch and bases for a steel portal frame that spans 15 m.

PyNite analyses each frame (pip install PyNiteFEA). The space offers only beams whose flange is
no wider than the column's. The checks are elastic, with buckling taken as restrained, and the
prices are made up.
"""

import math

from Pynite import FEModel3D

import harmonix as hx
from harmonix.catalogues import HEA, HEB, IPE

SPAN, HEIGHT = 15_000, 6_000  # mm
ROOF, WIND = 9.0, 18_000  # N/mm on each beam, and N at the eaves
BASE_COST = {"pinned": 300, "fixed": 900}

space = hx.DesignSpace()
space.add("column", hx.Catalogue(IPE + HEA + HEB, order_by="mass"))
space.add(
    "beam", hx.Catalogue(IPE + HEA, where=lambda row, c: row.b <= c["column"].b, order_by="mass")
)
space.add("pitch", hx.Discrete([6, 10, 15]))
space.add("bases", hx.Categorical(BASE_COST))


def cost(design):
    slope = SPAN / 1000 / math.cos(math.radians(design["pitch"]))
    mass = 2 * HEIGHT / 1000 * design["column"].mass + slope * design["beam"].mass
    return 2.2 * mass + 150 * slope + 2 * BASE_COST[design["bases"]]


def analyse(design):
    frame = FEModel3D()
    frame.add_material("steel", E=210_000, G=81_000, nu=0.3, rho=0)
    ridge = HEIGHT + SPAN / 2 * math.tan(math.radians(design["pitch"]))
    points = [(0, 0), (0, HEIGHT), (SPAN / 2, ridge), (SPAN, HEIGHT), (SPAN, 0)]
    for node, (x, y) in zip("ABCDE", points, strict=True):
        frame.add_node(node, x, y, 0)
        base = y == 0
        frame.def_support(node, base, base, True, True, True, base and design["bases"] == "fixed")
    for part, members in (("column", ("AB", "ED")), ("beam", ("BC", "CD"))):
        row = design[part]
        # PyNite's strong axis is z. A plane frame does not twist, so J may be anything.
        frame.add_section(part, A=row.A, Iy=row.Iz, Iz=row.Iy, J=1)
        for name in members:
            frame.add_member(name, name[0], name[1], "steel", part)
            load = row.mass * 9.81e-3 + (ROOF if part == "beam" else 0)
            frame.add_member_dist_load(name, "FY", -load, -load)
    frame.add_node_load("B", "FX", WIND)
    frame.analyze_linear(check_stability=False, sparse=False)
    return frame


def stress(frame, members, row):
    def largest(member):
        moment = max(member.max_moment("Mz"), -member.min_moment("Mz"))
        return moment / row.Wel_y + member.max_axial() / row.A

    return 1.45 * max(largest(frame.members[name]) for name in members)


def evaluate(design):
    frame = analyse(design)
    return cost(design), {
        "column_stress": hx.at_most(stress(frame, ("AB", "ED"), design["column"]), 355),
        "beam_stress": hx.at_most(stress(frame, ("BC", "CD"), design["beam"]), 355),
        "sway": hx.at_most(frame.nodes["D"].DX["Combo 1"], HEIGHT / 150),
        "sag": hx.at_most(-frame.nodes["C"].DY["Combo 1"], SPAN / 250),
    }


if __name__ == "__main__":
    result = hx.minimize(evaluate, space, max_evals=400, seed=1)
    print(result)
