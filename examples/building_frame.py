"""Size a three-storey steel space frame from the AISC W shapes, in a dozen analyses.

PyNite analyses it under five load combinations (pip install PyNiteFEA). The objective has two
stages: `analyse` is costly, and `check` tells from one analysis how other shapes would fare.
Units are kips and inches. The checks are a small part of AISC 360: a first-order analysis, K = 1,
compact sections braced against twisting, and equation H1-1.
"""

from itertools import pairwise, product

import numpy as np
from Pynite import FEModel3D

import harmonix as hx
from harmonix.catalogues import W

E, G, FY = 29_000, 11_200, 50
XS, YS, ZS = (0, 300, 600), (0, 180, 330, 480), (0, 264)  # Grid lines. Y is up.
DEAD, LIVE, WIND = 0.11, 0.07, {"X": 16, "Z": 30}  # kips/in on each beam, and kips on each floor
STRENGTH = {
    "1.2D + 1.6L": {"D": 1.2, "L": 1.6},
    **{f"1.2D + L + W{way}": {"D": 1.2, "L": 1, f"W{way}": 1} for way in WIND},
    **{f"0.9D + W{way}": {"D": 0.9, f"W{way}": 1} for way in WIND},
}
SERVICE_WIND = 0.6
DRIFTS = list(product(WIND, (1, 2, 3)))  # A direction and a storey
ALLOWED_DRIFTS = [(YS[storey] - YS[storey - 1]) / 400 for _, storey in DRIFTS]


def floor(y):
    return [(x, y, z) for x in XS for z in ZS]


def members():
    """Yield each member's group and ends."""
    for storey, (below, y) in enumerate(pairwise(YS), start=1):
        for x, _, z in floor(y):
            yield f"{'inner' if x == XS[1] else 'corner'}_column{storey}", (x, below, z), (x, y, z)
        for (start, end), z in product(pairwise(XS), ZS):
            yield f"long_beam{storey}", (start, y, z), (end, y, z)
        for x in XS:
            yield f"cross_beam{storey}", (x, y, ZS[0]), (x, y, ZS[1])


GROUPS, STARTS, ENDS = zip(*members(), strict=True)
LENGTHS = np.linalg.norm(np.subtract(ENDS, STARTS), axis=1)

beams = hx.Catalogue([row for row in W if row.d <= 25], order_by="weight")
columns = hx.Catalogue([row for row in W if row.name[:4] in ("W12X", "W14X")], order_by="weight")
space = hx.DesignSpace({group: columns if "column" in group else beams for group in GROUPS})


def solved_model(design):
    model = FEModel3D()
    model.add_material("steel", E, G, nu=0.3, rho=0.49 / 12**3)
    for group, row in design.items():
        model.add_section(group, A=row.area, Iy=row.Iy, Iz=row.Ix, J=row.J)  # z is its strong axis
    for point in product(XS, YS, ZS):
        model.add_node(str(point), *point)
        model.def_support(str(point), *[point[1] == 0] * 6)
    for number, (group, start, end) in enumerate(members()):
        model.add_member(str(number), str(start), str(end), "steel", group)
        for case, load in (("D", DEAD), ("L", LIVE)) if "beam" in group else ():
            model.add_member_dist_load(str(number), "FY", -load, -load, case=case)
    model.add_member_self_weight("FY", -1, case="D")

    def push(y, way, force, case):
        for point in floor(y):
            model.add_node_load(str(point), f"F{way}", force / len(floor(y)), case)

    for way, storey in DRIFTS:
        push(YS[storey], way, WIND[way], f"W{way}")
        # The work done by a unit pair of forces across a storey is that storey's drift.
        push(YS[storey], way, 1, f"unit {way}{storey}")
        push(YS[storey - 1], way, -1, f"unit {way}{storey}")
        model.add_load_combo(f"unit {way}{storey}", {f"unit {way}{storey}": 1})
    for name, factors in (STRENGTH | {way: {f"W{way}": SERVICE_WIND} for way in WIND}).items():
        model.add_load_combo(name, factors)
    model.analyze_linear(check_stability=False, sparse=False)
    return model


def analyse(design):
    """The costly stage: the forces in each member, and its share of each drift."""
    model = solved_model(design)
    # By member: N, Vy, Vz, T, My and Mz at its start, and then at its end.
    ends = {
        name: np.array([member.f(name).ravel() for member in model.members.values()])
        for name in model.load_combos
    }
    factored = np.array([ends[name] for name in STRENGTH])
    return {
        "compression": np.maximum(factored[..., 0], -factored[..., 6]),
        "strong": peak_moment(factored[..., 5], factored[..., 11], factored[..., [1, 7]].sum(-1)),
        "weak": np.abs(factored[..., [4, 10]]).max(-1),
        "shares": np.array([virtual_work(ends[way], ends[f"unit {way}{n}"]) for way, n in DRIFTS]),
    }


def peak_moment(start, end, load):
    """Return the greatest moment along members that each carry a load spread evenly."""
    at = np.linspace(0, 1, 41)[:, None, None]
    return np.abs(end * at - start * (1 - at) + load * LENGTHS * at * (1 - at) / 2).max(0)


def virtual_work(real, unit):
    """Return each member's share of a displacement, were its A, J, Iy and Ix all 1."""

    def bending(i, j):
        same, crossed = (real[:, [i, j]] * unit[:, ends] for ends in ([i, j], [j, i]))
        return (same.sum(1) / 3 - crossed.sum(1) / 6) / E

    axial, torsion = real[:, 0] * unit[:, 0] / E, real[:, 3] * unit[:, 3] / G
    return LENGTHS * np.array([axial, torsion, bending(4, 10), bending(5, 11)])


def of_members(design, *names):
    """Return some of the shapes' properties, each as an array over the members."""
    by_group = {group: [row[name] for name in names] for group, row in design.items()}
    return np.array([by_group[group] for group in GROUPS]).T


def strength_ratios(design, compression, strong, weak):
    """Return each member's worst ratio by H1-1. Tension is, safely, treated as compression."""
    area, ry, zx, zy = of_members(design, "area", "ry", "Zx", "Zy")
    euler = np.pi**2 * E / (LENGTHS / ry) ** 2
    critical = np.where(euler >= FY / 2.25, 0.658 ** (FY / euler) * FY, 0.877 * euler)
    axial = np.abs(compression) / (0.9 * critical * area)
    bending = (strong / zx + weak / zy) / (0.9 * FY)
    return np.where(axial >= 0.2, axial + 8 / 9 * bending, axial / 2 + bending).max(0)


def check(design, response):
    """The cheap stage: any design's weight in pounds and its checks, under the given forces."""
    weights, *stiffness = of_members(design, "weight", "area", "J", "Iy", "Ix")
    ratios = strength_ratios(design, response["compression"], response["strong"], response["weak"])
    drifts = (response["shares"] / stiffness).sum(axis=(1, 2))
    return weights @ LENGTHS / 12, {
        "strength": hx.at_most(ratios, 1),
        "drift": hx.at_most(drifts, ALLOWED_DRIFTS, labels=[f"{way}{n}" for way, n in DRIFTS]),
    }


def verify(design):
    """Return the worst ratios of strength and drift, from a fresh model's own results."""
    model = solved_model(design)

    def forces(member, name):
        moments = [(member.min_moment(m, name), member.max_moment(m, name)) for m in ("Mz", "My")]
        return member.max_axial(name), *np.abs(moments).max(axis=1)

    def sway(way, y):
        return np.mean([getattr(model.nodes[str(point)], f"D{way}")[way] for point in floor(y)])

    table = [[forces(member, name) for member in model.members.values()] for name in STRENGTH]
    drifts = np.array([sway(way, YS[n]) - sway(way, YS[n - 1]) for way, n in DRIFTS])
    return strength_ratios(design, *np.moveaxis(table, -1, 0)).max(), max(drifts / ALLOWED_DRIFTS)


if __name__ == "__main__":
    heaviest = {group: (columns if "column" in group else beams).rows[-1] for group in GROUPS}
    result = hx.minimize(hx.Staged(analyse, check), space, max_evals=12, start=[heaviest], seed=1)
    print(result)
    strength, drift = verify(result.design)
    print(f"A fresh analysis uses {strength:.1%} of the strength and {drift:.1%} of the drift.")
    assert max(strength, drift) <= 1
