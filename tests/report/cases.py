"""Runs that are hard to draw. Each takes further options, such as a study to keep it in."""

import math

import numpy as np

import harmonix as hx

IMAGE, MATHS, SCRIPT = "<img src=x>", r"$\oops{$", "</script></template><script>alert(1)//"
LONG = "the deflection at midspan under the characteristic combination of actions, in millimetres"
SECTIONS = [
    {"name": f"IPE {h}", "h": h, "mass": round(h**1.45 / 95, 1), "W": round(h**2.45 / 2100)}
    for h in (80, 100, 120, 160, 200, 240, 300)
]
PIPES = [{"name": f"DN {d}", "d": d, "price": round(d**1.3 / 40, 2)} for d in range(100, 600, 50)]


def run(search, objective, space, max_evals, **options):
    return search(objective, space, max_evals=max_evals, **{"method": "hs", "seed": 1} | options)


def floor_space():
    space = hx.DesignSpace({"joist": hx.Catalogue(SECTIONS), "spacing": hx.Continuous(0.4, 3)})
    space.add("braced", hx.Categorical([False, True]))
    return space.add("braces", hx.Integer(1, 4), when=lambda c: c["braced"])


def floor_outcome(d):
    if d["spacing"] > 2.7:
        raise ArithmeticError("the deck did not converge")
    if d["spacing"] < 0.5:
        return math.nan
    stress = 21_000 * d["spacing"] / d["joist"].W
    mass = d["joist"].mass / d["spacing"] + 4 * d["spacing"] + 0.4 * (d["braces"] or 0)
    limits = {
        "stress": hx.at_most(stress, 235),
        "buckling": hx.at_least((2 + (d["braces"] or 0)) * 100 / stress, 1.5),
        "depth": hx.at_most(d["joist"].h, 250),
    }
    return hx.Outcome(mass, limits, info={"joists": math.ceil(12 / d["spacing"])})


def floor(max_evals=300, **options):
    weak = [{"joist": "IPE 80", "spacing": s, "braced": False} for s in (1, 2, 2.9)]
    options = {"catch": ArithmeticError, "start": weak} | options
    return run(hx.minimize, floor_outcome, floor_space(), max_evals, **options)


def one_trial(**options):
    return floor(1, start=[{"joist": "IPE 240", "spacing": 1, "braced": False}], **options)


def no_trials():
    return hx.Optimizer(floor_space(), max_evals=5).result()


def all_failed(**options):
    return run(hx.minimize, lambda d: math.nan, floor_space(), 12, **options)


def impossible(d):
    return {"span": hx.at_least(d["spacing"], 4), "depth": hx.at_most(d["joist"].h, 250)}


def nothing_feasible(**options):
    return run(hx.minimize, lambda d: (d["spacing"], impossible(d)), floor_space(), 80, **options)


def empty_front(**options):
    def outcome(d):
        return (d["spacing"], d["joist"].mass), impossible(d)

    return run(hx.pareto, outcome, floor_space(), 40, **options)


def maximised(**options):
    space = hx.DesignSpace({"b": hx.Integer(1, 9), "h": hx.Continuous(1, lambda c: 12 - c["b"])})
    return run(hx.maximize, lambda d: d["b"] * d["h"] ** 2, space, 120, **options)


def network(max_evals=60, **options):
    reach = np.linspace(0.2, 1, 443)

    def outcome(d):
        bores = np.array([pipe["d"] for pipe in d["pipe"]])
        pressures = 62 - 2400 * reach / bores[:443]
        return sum(pipe["price"] for pipe in d["pipe"]), {"head": hx.at_least(pressures, 38)}

    space = hx.DesignSpace().add("pipe", hx.Catalogue(PIPES), size=454)
    return run(hx.minimize, outcome, space, max_evals, **options)


def two_objectives(max_evals=200, **options):
    def outcome(d):
        mass, stiffness = d["joist"].mass / d["spacing"], d["joist"].W / d["spacing"] ** 0.3
        limit = hx.at_most(21_000 * d["spacing"] / d["joist"].W, 235)
        return {"mass": mass, "stiffness": stiffness}, {"stress": limit}

    options = {"maximize": ["stiffness"], "archive_size": 25} | options
    return run(hx.pareto, outcome, floor_space(), max_evals, **options)


def several_objectives(count=3, **options):
    def outcome(d):
        return tuple(d["x"] / np.linalg.norm(d["x"]) * (1 + d["waste"]) * 10.0 ** np.arange(count))

    space = hx.DesignSpace().add("x", hx.Continuous(0.05, 1), size=count)
    space.add("waste", hx.Continuous(1e-4, 1, log=True))
    return run(hx.pareto, outcome, space, 150, **{"archive_size": 20} | options)


def five_objectives(**options):
    names = ["cost", LONG, MATHS, IMAGE, "life"]
    return several_objectives(5, objectives=names, maximize=["life"], **options)


def awkward_space():
    rows = [{"name": name, IMAGE: MATHS} for name in (IMAGE, MATHS, SCRIPT, "钢梁\x01", LONG)]
    return hx.DesignSpace(
        {
            IMAGE: hx.Continuous(1, 2),
            MATHS: hx.Catalogue(rows),
            LONG: hx.Categorical([SCRIPT, "{{ 7 * 7 }}"]),
        }
    )


def awkward_limits(d):
    if d[IMAGE] > 1.8:
        raise ValueError(f"{IMAGE} {SCRIPT}")
    return {name: hx.at_least(d[IMAGE], 1.1) for name in (IMAGE, MATHS, SCRIPT, LONG)}


def awkward_names(**options):
    def outcome(d):
        return hx.Outcome(d[IMAGE], awkward_limits(d), info={IMAGE: SCRIPT})

    return run(hx.minimize, outcome, awkward_space(), 60, catch=ValueError, **options)


def awkward_front(**options):
    def outcome(d):
        return {IMAGE: d[IMAGE], MATHS: d[IMAGE] ** -4}, awkward_limits(d)

    return run(hx.pareto, outcome, awkward_space(), 30, catch=ValueError, **options)


def lone_front(**options):
    return several_objectives(archive_size=1, **options)


ALL = [
    lone_front,
    floor,
    one_trial,
    all_failed,
    nothing_feasible,
    empty_front,
    maximised,
    network,
    two_objectives,
    several_objectives,
    five_objectives,
    awkward_names,
    awkward_front,
]
