"""Problems whose variables are tied together, each stated in the space and as constraints."""

from collections.abc import Callable
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

import harmonix as hx

PLATES = [6, 8, 10, 12, 14, 16, 18, 20, 22, 25, 28, 30, 35, 40, 45, 50]
TUBES = [{"name": f"T{k}", "area": round(10 * 1.12**k, 1)} for k in range(24)]


class Tied(NamedTuple):
    """``evaluate`` takes the values in a list. ``ties`` gives what the space would have kept."""

    space: hx.DesignSpace
    box: hx.DesignSpace
    evaluate: Callable
    ties: Callable
    least: float
    budget: int

    def objective(self, design):
        return self.evaluate(values_of(design))

    def constrained(self, design):
        cost, constraints = self.evaluate(values := values_of(design))
        return cost, constraints | {"ties": self.ties(values)}


def values_of(design):
    values = design.get("x", design.values())
    return np.array([each["area"] if isinstance(each, dict) else each for each in values], float)


def chain(count, first, link):
    space = hx.DesignSpace({"x0": first})
    for index in range(1, count):
        space.add(f"x{index}", link(f"x{index - 1}"))
    return space


def box(count, variable):
    return hx.DesignSpace().add("x", variable, size=count)


def ruled(count, variable, evaluate, ties, least, budget):
    space = box(count, variable).require("ties", lambda c: ties(values_of(c)))
    return Tied(space, box(count, variable), evaluate, ties, least, budget)


def needs(count, least, most, seed):
    """Return demands that fall along a structure, though not steadily."""
    return np.linspace(most, least, count) * np.random.default_rng(seed).uniform(0.8, 1, count)


def next_size(sizes, demands):
    return np.array(sizes)[np.searchsorted(sizes, demands)]


def sizing(demands):
    return lambda x: (x.sum(), {"stress": hx.at_most(demands / x, 1)})


def least_stepped(sizes, demands):
    return next_size(sizes, np.maximum.accumulate(demands[::-1])[::-1]).sum()


def supports(count=20, kind=hx.Continuous, length=100):
    def evaluate(x):
        return (np.diff([0, *x, length]) ** 2).sum(), {}

    space = chain(count, kind(0, length), lambda p: kind(lambda c: c[p] + 2, length))
    ties = lambda x: hx.at_least(np.diff(x), 2)  # noqa: E731
    return Tied(space, box(count, kind(0, length)), evaluate, ties, length**2 / (count + 1), 1500)


def tower(count=30):
    demands, plate = needs(count, 8, 45, 1), hx.Continuous(5, 50)
    space = chain(count, plate, lambda p: hx.Continuous(5, lambda c: c[p]))
    least = np.maximum.accumulate(demands[::-1]).sum()
    ties = lambda x: hx.at_most(np.diff(x), 0)  # noqa: E731
    return Tied(space, box(count, plate), sizing(demands), ties, least, 1500)


def tank(count=20):
    demands, plate = needs(count, 7, 42, 2), hx.Discrete(PLATES)
    space = chain(count, plate, lambda p: hx.Discrete(lambda c: [t for t in PLATES if t <= c[p]]))
    ties = lambda x: hx.at_most(np.diff(x), 0)  # noqa: E731
    return Tied(
        space, box(count, plate), sizing(demands), ties, least_stepped(PLATES, demands), 1500
    )


def columns(count=20):
    demands, tube = needs(count, 12, 110, 3), hx.Catalogue(TUBES)
    space = chain(
        count, tube, lambda p: hx.Catalogue(TUBES, where=lambda row, c: row["area"] <= c[p]["area"])
    )
    least = least_stepped([row["area"] for row in TUBES], demands)
    ties = lambda x: hx.at_most(np.diff(x), 0)  # noqa: E731
    return Tied(space, box(count, tube), sizing(demands), ties, least, 1500)


def _spending(count):
    weights = np.random.default_rng(4).uniform(1, 9, count)
    return (lambda x: ((weights / (x + 0.01)).sum(), {})), np.sqrt(weights).sum() ** 2 / (
        1 + 0.01 * count
    )


def shares(count=15):
    evaluate, least = _spending(count)
    share = hx.Continuous(0, 1)
    space = chain(count, share, lambda p: hx.Continuous(0, lambda c: 1 - sum(c.values())))
    return Tied(space, box(count, share), evaluate, lambda x: hx.at_most(x.sum(), 1), least, 1500)


def budget(count=15):
    evaluate, least = _spending(count)
    return ruled(
        count, hx.Continuous(0, 1), evaluate, lambda x: hx.at_most(x.sum(), 1), least, 1500
    )


def mix(count=8):
    evaluate, least = _spending(count)
    ties = lambda x: hx.equal(x.sum(), 1, tol=1e-6)  # noqa: E731
    return ruled(count, hx.Continuous(0, 1), evaluate, ties, least, 1500)


def ball(count=6):
    """The rule leaves about a ten-millionth of the box."""
    prices = np.arange(1.0, count + 1)
    ties = lambda x: hx.at_most(np.linalg.norm(x - 0.7), 0.05)  # noqa: E731
    least = 1 - 0.05 * np.linalg.norm(prices)
    return ruled(
        count, hx.Continuous(0, 1), lambda x: (1 + prices @ (x - 0.7), {}), ties, least, 600
    )


def spares(count=12, total=40):
    risks, counts = np.random.default_rng(5).uniform(1, 30, count), np.zeros(count)
    for _ in range(total):
        counts[(risks / (1 + counts) - risks / (2 + counts)).argmax()] += 1
    evaluate = lambda x: ((risks / (1 + x)).sum(), {})  # noqa: E731
    ties = lambda x: hx.equal(x.sum(), total, tol=0)  # noqa: E731
    return ruled(count, hx.Integer(0, 20), evaluate, ties, evaluate(counts)[0], 1500)


def stiffest(count=12, steel=500):
    loads, areas = needs(count, 10, 900, 6), np.array([row["area"] for row in TUBES])
    rows = LinearConstraint(np.tile(areas, count), ub=steel)
    one_each = LinearConstraint(np.kron(np.eye(count), np.ones(len(areas))), 1, 1)
    sags = np.outer(loads, 1 / areas).ravel()
    least = milp(sags, constraints=[rows, one_each], integrality=1, bounds=Bounds(0, 1)).fun
    evaluate, ties = lambda x: ((loads / x).sum(), {}), lambda x: hx.at_most(x.sum(), steel)
    return ruled(count, hx.Catalogue(TUBES), evaluate, ties, least, 1500)


def few_sections(count=14, most=3):
    demands, areas = needs(count, 12, 110, 7), [row["area"] for row in TUBES]
    palettes = (each for each in combinations(areas, most) if each[-1] >= demands.max())
    least = min(next_size(palette, demands).sum() for palette in palettes)
    ties = lambda x: hx.at_most(len(set(x)), most)  # noqa: E731
    return ruled(count, hx.Catalogue(TUBES), sizing(demands), ties, least, 1500)


def few_diameters(count=12, most=3):
    """A main whose flow falls along it, with one limit on the head that it loses."""
    flows, sizes = needs(count, 1, 12, 8), np.arange(100.0, 625, 25)
    losses, prices = np.outer(flows**1.85, (300 / sizes) ** 4.87), np.tile(sizes**1.4, count)
    each = np.kron(np.eye(count), np.ones(len(sizes)))
    used = np.hstack([np.eye(losses.size), -np.tile(np.eye(len(sizes)), (count, 1))])
    pad = lambda rows: np.pad(np.atleast_2d(rows), ((0, 0), (0, len(sizes))))  # noqa: E731
    constraints = [
        LinearConstraint(pad(each), 1, 1),
        LinearConstraint(pad(losses.ravel()), ub=400),
        LinearConstraint(used, ub=0),
        LinearConstraint(np.r_[np.zeros(losses.size), np.ones(len(sizes))], ub=most),
    ]
    least = milp(pad(prices)[0], constraints=constraints, integrality=1, bounds=Bounds(0, 1)).fun

    def evaluate(x):
        return (x**1.4).sum(), {"head": hx.at_most(flows**1.85 @ (300 / x) ** 4.87, 400)}

    ties = lambda x: hx.at_most(len(set(x)), most)  # noqa: E731
    return ruled(count, hx.Discrete(sizes), evaluate, ties, least, 1500)


PROBLEMS = {
    "supports": supports,
    "whole-supports": lambda: supports(15, hx.Integer, 160),
    "tower": tower,
    "tank": tank,
    "columns": columns,
    "shares": shares,
    "budget": budget,
    "mix": mix,
    "ball": ball,
    "spares": spares,
    "stiffest": stiffest,
    "few-sections": few_sections,
    "few-diameters": few_diameters,
}
