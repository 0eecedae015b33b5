import datetime
import enum
import json
import math
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import harmonix as hx
from harmonix.space.encoding import decode, encode, identity
from tests.spaces import SECTIONS, Recorder

Grade = enum.Enum("Grade", "S235 S355")


@dataclass(frozen=True)
class Plate:
    t: int


class Point(NamedTuple):
    x: int


class Bolt:
    def __init__(self, size):
        self.size = size


class Wrapped(hx.Variable):
    """A number from 0 to 3 inside one of the user's classes."""

    def __init__(self, kind, field):
        self.kind, self.field = kind, field

    def sample(self, ctx):
        return self.kind(int(ctx.rng.integers(4)))

    def filter(self, candidates, ctx):
        return [c for c in candidates if type(c) is self.kind and getattr(c, self.field) < 4]

    def neighbor(self, value, ctx):
        return self.sample(ctx)


class Bolts(Wrapped):
    def encode(self, value):
        return value.size

    def decode(self, data):
        return Bolt(data)


def variables(order=1):
    """Four values each, listed one way round or the other."""
    return {
        "plain": hx.Categorical([None, True, 1, 1.0][::order]),
        "nested": hx.Categorical([(1, "a"), [1, "a"], {"b": 1, "a": math.inf}, Plate(1)][::order]),
        "objects": hx.Categorical([*Grade, min, np.mean][::order]),
        "namesakes": hx.Categorical([Bolt(size) for size in range(4)]),
        "dependent": hx.Categorical(lambda c: [*Grade, "a", Plate(2)][::order]),
        "fractions": hx.Discrete([Fraction(1, 3), Fraction(1, 2), 1, 2.5]),
        "numbers": hx.Discrete(lambda c: [1, 2, 3, 4.5]),
        "rows": hx.Catalogue(SECTIONS[:4][::order]),
        "keyless": hx.Catalogue([{"a": a, "b": b} for a in (1, 2) for b in (1, 2)][::order]),
        "dated": hx.Catalogue([{"day": datetime.date(2020, 1, n)} for n in range(1, 5)][::order]),
        "dataclass": Wrapped(Plate, "t"),
        "namedtuple": Wrapped(Point, "x"),
        "encoded": Bolts(Bolt, "size"),
    }


@pytest.mark.parametrize("size", [None, 2])
@pytest.mark.parametrize("name", variables())
def test_every_kind_of_value_is_found_again_in_any_order(name, size, study):
    count, objective = 4 ** (size or 1), Recorder(lambda d: 1)
    for order, budget in ((1, count - 1), (-1, count)):
        space = hx.DesignSpace().add("v", variables(order)[name], size=size)
        result = hx.minimize(objective, space, max_evals=budget, seed=1, method="hs", study=study)
    assert (len(objective.designs), result.n_evals) == (count, count)
    assert all(trial.design in space for trial in result.trials)
    assert hx.load(study).n_evals == count


def test_a_value_that_cannot_be_stored_is_refused_before_any_evaluation(study):
    space = hx.DesignSpace({"n": hx.Integer(0, 9)})
    space.add("bolt", Wrapped(Bolt, "size"), when=lambda c: c["n"] > 4)
    objective = Recorder(lambda d: 1)
    with pytest.raises(hx.HarmonixError, match=r"'bolt'.*Bolt cannot be stored.*encode"):
        hx.minimize(objective, space, max_evals=9, start=[{"n": 0}], study=study)
    assert (objective.designs, study.exists()) == ([], False)


def test_rows_may_come_and_go_and_keys_may_be_saved_as_floats(study):
    def run(sizes, budget):
        space = hx.DesignSpace({"pipe": hx.Catalogue([{"d": d, "price": 2 * d} for d in sizes])})
        return hx.minimize(objective, space, max_evals=budget, study=study)

    objective = Recorder(lambda d: d["pipe"].price)
    run([100, 150, 200], 3)
    result = run([150.0, 200.0, 250.0], 9)
    assert (len(objective.designs), result.objective) == (4, 300)
    assert sorted(t.design["pipe"].price for t in hx.load(study).trials) == [200, 300, 400, 500]


def test_a_loaded_study_needs_no_classes(study):
    space = hx.DesignSpace({"grade": hx.Categorical([Grade.S355]), "p": hx.Categorical([Plate(8)])})
    info = {"z": np.arange(2), "a": math.nan, "model": Bolt(1), "day": datetime.date(2020, 1, 2)}
    hx.minimize(lambda d: hx.Outcome(1, info=info), space, max_evals=1, study=study)
    loaded = hx.load(study)
    assert (loaded.design["grade"], loaded.design["p"].t) == ("S355", 8)
    assert (list(loaded.info), loaded.info["z"].tolist()) == (list(info), [0, 1])
    assert "Bolt object" in loaded.info["model"]


def test_odd_outcomes_are_stored_whole(study):
    circle = []
    circle.append(circle)

    def objective(design):
        n = design["n"]
        if n == 3:
            raise OSError("caf\udce9")
        checks = {"free": -math.inf, "grid": hx.at_most(np.eye(2), n), "e": hx.equal(n, 1, tol=0.5)}
        return hx.Outcome(n / 3, checks, info=circle)

    space = hx.DesignSpace({"n": hx.Integer(0, 3)})
    live = hx.minimize(objective, space, max_evals=4, study=study, catch=OSError)
    for ours, stored in zip(live.trials, hx.load(study).trials, strict=True):
        assert stored.constraints == ours.constraints
        assert stored == ours or stored.failure == "OSError: caf\\udce9"


leaves = st.none() | st.booleans() | st.integers() | st.floats() | st.text()
values = st.recursive(
    leaves | st.lists(st.floats(), max_size=3).map(np.array),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.tuples(inner, inner)
        | st.dictionaries(st.text() | st.integers(), inner, max_size=3)
        | st.builds(Plate, inner)
    ),
    max_leaves=6,
)


@settings(derandomize=True, deadline=None, max_examples=60)
@given(values)
def test_a_value_survives_json(value):
    data = json.loads(json.dumps(encode(value), allow_nan=False))
    assert identity(decode(data)) == identity(value)
