import dataclasses
import enum
import math
import pickle

import numpy as np
import pandas as pd
import pytest

import harmonix as hx
from tests.spaces import SECTIONS, Odd, beam_space, in_beam_space


def values_of(variable, count=300):
    return [d["v"] for d in hx.DesignSpace({"v": variable}).sample(count, seed=1)]


def test_samples_follow_the_rules_and_the_seed():
    designs = beam_space().sample(300, seed=4)
    assert all(in_beam_space(d) and type(d) is dict and "__bw__" not in d for d in designs)
    assert {d["braced"] for d in designs} == {False, True}
    assert str(designs) == str(beam_space().sample(300, seed=4))


def test_steps_give_clean_values_and_stop_inside_the_range():
    assert set(values_of(hx.Continuous(0, 0.35, step=0.1))) == {0, 0.1, 0.2, 0.3}
    assert set(values_of(hx.Continuous(0, 0.3, step=0.1))) == {0, 0.1, 0.2, 0.3}
    assert set(values_of(hx.Continuous(0.05, 0.3, step=0.1))) == {0.05, 0.15, 0.25}
    assert set(values_of(hx.Continuous(lambda c: 0.05, 0.3, step=0.1))) == {0.1, 0.2, 0.3}


def test_a_log_scale_is_even_over_decades():
    assert np.median(values_of(hx.Continuous(1e-4, 1e4, log=True), 2000)) == pytest.approx(
        1, abs=0.6
    )


def test_choices_equal_across_types_stay_apart():
    space = hx.DesignSpace({"v": hx.Categorical([1, 1.0, True])})
    result = hx.minimize(lambda d: float(type(d["v"]) is not bool), space, max_evals=9, seed=1)
    assert {type(trial.design["v"]) for trial in result.trials} == {int, float, bool}
    assert result.design["v"] is True


def test_choices_may_be_any_objects():
    colour = enum.Enum("colour", "red green")
    things = [np.zeros(2), object(), len, {1, 2}, None]
    assert {id(v) for v in values_of(hx.Categorical(things))} == set(map(id, things))
    assert set(values_of(hx.Categorical(colour))) == set(colour)


def test_size_gives_arrays_of_numbers_and_tuples_of_the_rest():
    space = hx.DesignSpace()
    for name, variable in {
        "real": hx.Continuous(0, 1),
        "whole": hx.Integer(0, lambda c: 9),
        "own": Odd(lambda c: 9),
        "choice": hx.Categorical([1, 2]),
        "row": hx.Catalogue(SECTIONS),
    }.items():
        space.add(name, variable, size=4)
    (design,) = space.sample(1, seed=1)
    assert [design[name].dtype.kind for name in ("real", "whole", "own")] == ["f", "i", "i"]
    assert [type(design[name]) for name in ("choice", "row")] == [tuple, tuple]
    assert len(set(design["real"])) == 4
    assert design in space
    assert {**design, "real": design["real"][:3]} not in space
    assert {**design, "real": 0.5} not in space


@dataclasses.dataclass
class Bolt:
    grade: str
    size: int

    def area(self):
        return self.size**2


@pytest.mark.parametrize(
    "rows",
    [
        [{"grade": "8.8", "size": 16}, {"grade": "8.8", "size": 12}],
        [Bolt("8.8", 16), Bolt("8.8", 12)],
        pd.DataFrame({"grade": ["8.8", "8.8"], "size": [16, 12]}),
    ],
)
def test_a_design_holds_the_row_itself(rows):
    space = hx.DesignSpace({"bolt": hx.Catalogue(rows, order_by="size")})
    result = hx.minimize(lambda d: d["bolt"].size, space, max_evals=2)
    row = result.design["bolt"]
    assert (row["size"], row.grade, dict(row)) == (12, "8.8", {"grade": "8.8", "size": 12})
    assert pickle.loads(pickle.dumps(row)) == row
    assert not isinstance(rows, list) or {"bolt": rows[0]} in space
    assert not isinstance(rows, list) or isinstance(rows[0], dict) or row.area() == 144


def test_catalogue_neighbours_are_adjacent_or_close():
    catalogue = hx.Catalogue(SECTIONS, order_by="mass")
    rows = list(catalogue.rows)
    found = {catalogue.neighbor(rows[12], {}).name for _ in range(400)}
    assert {rows[11].name, rows[13].name} < found
    assert rows[12].name not in found
    assert len(found) <= 7


def test_one_draw_in_a_thousand_is_enough_even_several_times_over():
    space = hx.DesignSpace({f"a{i}": hx.Continuous(0, 1000) for i in range(3)})
    for i in (2, 0, 1):
        space.add(f"b{i}", hx.Continuous(lambda c, i=i: c[f"a{i}"], 1))
    for design in space.sample(3, seed=1):
        assert all(design[f"a{i}"] <= design[f"b{i}"] <= 1 for i in range(3))


def test_a_dead_end_is_traced_through_derived_and_dependent_values():
    space = hx.DesignSpace({"a": hx.Continuous(0, 100)})
    space.add("b", hx.Continuous(lambda c: c["a"], lambda c: c["a"] + 1))
    space.add("twice", hx.Derived(lambda c: 2 * c["b"]))
    space.add("c", hx.Integer(lambda c: c["twice"], 10))
    assert all(d["a"] <= 5 and d["c"] >= 2 * d["b"] for d in space.sample(30, seed=1))


def test_a_subclass_that_overrides_a_method_is_always_called():
    class UpperHalf(hx.Continuous):
        def sample(self, ctx):
            return 0.5 + ctx.rng.random() / 2

        def filter(self, candidates, ctx):
            return [c for c in candidates if 0.5 <= c <= 1]

    space = hx.DesignSpace({"x": UpperHalf(0, 1)})
    result = hx.minimize(lambda d: d["x"], space, max_evals=200, seed=1)
    assert 0.5 <= result.objective < 0.51


@pytest.mark.parametrize(
    ("variable", "words"),
    [
        (hx.Continuous(2, 1), "lo .2. is above hi .1.. Swap"),
        (hx.Integer(1.2, 1.8), "no step of 1"),
        (hx.Integer(0, 10**18), "too large"),
        (hx.Integer(0, 9, step=0.5), "whole number"),
        (hx.Continuous(0, 1, step=0), "above 0"),
        (hx.Continuous(0, math.inf), "finite number"),
        (hx.Continuous(0, 1, log=True), "log=True"),
        (hx.Continuous(1e-300, 1e300, log=True), "too wide"),
        (hx.Discrete(["M8"]), "Use Categorical"),
        (hx.Categorical([]), "at least one"),
        (hx.Categorical("steel"), "must be a list"),
        (hx.Catalogue([]), "catalogue is empty"),
        (hx.Derived(3), "takes a function"),
        ((0, 1), "not a Variable"),
        (hx.Continuous(0, lambda c: math.nan), "hi returned nan"),
        (hx.Continuous(lambda c: "3", 9), "lo returned '3'"),
        (hx.Continuous(0, lambda c: c["dept"]), "reads 'dept'.*Did you mean 'depth'"),
        (hx.Derived(lambda c: c["dept"]), "reads 'dept'.*Did you mean 'depth'"),
        (hx.Continuous(0, lambda c: c["last"]), "'last', which is defined later"),
        (
            hx.Continuous(lambda c: c["depth"], 0.5),
            r"lo \(1\.\d+\) is above hi \(0.5\) with depth=",
        ),
    ],
)
def test_a_mistake_names_the_variable_and_what_to_do(variable, words):
    with pytest.raises(hx.HarmonixError, match=f"'width'.*{words}"):
        space = hx.DesignSpace({"depth": hx.Continuous(1, 2), "width": variable})
        space.add("last", hx.Integer(1, 2)).sample(1, seed=1)


@pytest.mark.parametrize(("name", "words"), [("x", "already"), ("__bw__", "reserved")])
def test_bad_names_are_refused(name, words):
    with pytest.raises(hx.HarmonixError, match=f"'{name}'.*{words}"):
        hx.DesignSpace({"x": hx.Integer(0, 1)}).add(name, hx.Integer(0, 1))


def test_an_error_in_a_bound_is_raised_as_it_is_with_a_note():
    space = hx.DesignSpace({"n": hx.Integer(0, 0), "x": hx.Continuous(0, lambda c: 1 / c["n"])})
    with pytest.raises(ZeroDivisionError) as caught:
        space.sample(1)
    assert caught.value.__notes__ == ["Variable 'x' raised this. Earlier values: n=0."]
