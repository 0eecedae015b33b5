"""The single-objective suites. Each maps a name to a function that builds a fresh case."""

from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np

from harmonix import problems
from tests.benchmarks.harness import held_out, rough, tuning
from tests.benchmarks.harness.case import Case
from tests.benchmarks.harness.recipe import Recipe, numbered

CLASSICS = [
    *("welded-beam", "pressure-vessel", "spring", "speed-reducer"),
    *("himmelblau", "g09", "heat-exchanger", "g07"),
]
TRUSSES = ["truss10", "truss10-continuous", "truss25", "truss72"]


def published(name):
    """As plain numbers, a truss's constraints are ratios to the limit, less one."""
    return Case.of(problems.get(name), relative=name in TRUSSES)


def dependent(name):
    """The flat form judges the dependent one, so a wrong bound cannot make a hit."""
    problem, flat = problems.get(f"{name}-dependent"), published(name)
    return Case(problem.space, problem.objective, flat.exact, flat.best, twin=name)


def variant(name, change):
    return replace(change(published(name)), flat=None, twin=name)


def variants(names, *changes):
    return {
        f"{name}/{change.__name__}": partial(variant, name, change)
        for change, name in product(changes, names)
    }


def rastrigin(z):
    return (z**2 + 10 - 10 * np.cos(2 * np.pi * z)).sum()


def ackley(z):
    funnel = 20 * np.exp(-0.2 * np.sqrt((z**2).mean()))
    return 20 + np.e - funnel - np.exp(np.cos(2 * np.pi * z).mean())


def shifted(function, reach, size, budget, *, rotated=True):
    rng = np.random.default_rng(size)
    shift = rng.uniform(-0.8 * reach, 0.8 * reach, size)
    rotation = np.linalg.qr(rng.standard_normal((size, size))).Q if rotated else np.eye(size)

    def objective(design):
        return function(rotation @ (np.fromiter(design.values(), float) - shift))

    return replace(Recipe(objective, numbered("x", size, (-reach, reach))).case(), budget=budget)


SUITES = {
    "published": {name: partial(published, name) for name in CLASSICS + TRUSSES},
    "plain": variants(CLASSICS + TRUSSES, rough.listed),
    "dependent": {
        f"{name}-dependent": partial(dependent, name) for name in ("welded-beam", "spring")
    },
    "rough": variants(CLASSICS, rough.rounded, rough.summed, rough.failing)
    | variants(["welded-beam", "spring", "g09"], rough.noisy, rough.stepped)
    | variants(TRUSSES, rough.largest),
    "reworded": variants(
        CLASSICS, rough.raised, rough.scaled, rough.from_zero, rough.centred, rough.idle
    ),
    "tuning": {name: recipe.case for name, recipe in tuning.RECIPES.items()},
    "held-out": {name: recipe.case for name, recipe in held_out.RECIPES.items()},
    "multimodal": {
        f"{function.__name__}{size}/{budget}": partial(shifted, function, reach, size, budget)
        for (function, reach), size, budget in product(
            [(rastrigin, 5.12), (ackley, 32.768)], (10, 30), (2000, 20000)
        )
    }
    | {"unrotated20/5000": partial(shifted, rastrigin, 5.12, 20, 5000, rotated=False)},
}
CASES = {name: build for suite in SUITES.values() for name, build in suite.items()}
