"""The catalogue examples, and every design in their spaces."""

import runpy
from functools import cache
from pathlib import Path
from types import SimpleNamespace

import harmonix as hx

EXAMPLES = ("concrete_beam", "portal_frame", "pump_and_motor")


@cache
def example(name):
    path = Path(__file__).parents[1] / "examples" / f"{name}.py"
    return SimpleNamespace(**runpy.run_path(str(path)))


def every_design(space):
    designs = [{}]
    for name, variable, *_ in space._declarations.values():
        if isinstance(variable, hx.Catalogue):
            candidates = variable.rows
        elif isinstance(variable, hx.Integer):
            candidates = range(variable.hi + 1)
        else:
            candidates = list(variable._values)
        designs = [d | {name: value} for d in designs for value in variable.filter(candidates, d)]
    return designs


def feasible_values(evaluate, designs):
    """Return the objective of each design that meets its constraints."""

    def holds(limit):
        return limit.sense * (limit.value - limit.limit) <= 0

    outcomes = map(evaluate, designs)
    return [value for value, limits in outcomes if all(map(holds, limits.values()))]


def front_of(values):
    """Return the pairs that no other pair beats in both values."""
    front = []
    for pair in sorted(tuple(value.values()) for value in values):
        if not front or pair[1] < front[-1][1]:
            front.append(pair)
    return front
