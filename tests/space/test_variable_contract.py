"""What every variable type promises."""

import numpy as np
import pytest

import harmonix as hx
from harmonix.space.context import Context
from tests.spaces import SECTIONS, Odd

# Each with its own statement of what is allowed when a is 7.5, and a value that is not.
CASES = {
    "continuous": (hx.Continuous(-1, 2), lambda v: type(v) is float and -1 <= v <= 2, 2.1),
    "fixed": (hx.Continuous(3, 3), lambda v: v == 3, 3.1),
    "log": (hx.Continuous(1e-3, 1e3, log=True), lambda v: 1e-3 <= v <= 1e3, 0),
    "stepped": (hx.Continuous(0.1, 0.8, step=0.2), lambda v: v in (0.1, 0.3, 0.5, 0.7), 0.8),
    "log steps": (hx.Continuous(1, 99, step=1, log=True), lambda v: v in range(1, 100), 1.5),
    "dependent": (hx.Continuous(lambda c: c["a"], 9), lambda v: 7.5 <= v <= 9, 7),
    "dependent steps": (hx.Continuous(lambda c: c["a"], 13, step=2), (8, 10, 12).__contains__, 9.5),
    "integer": (hx.Integer(0.5, lambda c: c["a"]), lambda v: type(v) is int and 1 <= v <= 7, 8),
    "integer steps": (hx.Integer(1, 11, step=4), (1, 5, 9).__contains__, 11),
    "huge": (hx.Integer(0, 10**12), lambda v: type(v) is int and 0 <= v <= 10**12, -1),
    "discrete": (hx.Discrete([8, 2.5, 4]), (2.5, 4, 8).__contains__, 3),
    "dependent discrete": (hx.Discrete(lambda c: [1, c["a"]]), (1, 7.5).__contains__, 2),
    "categorical": (hx.Categorical(["x", [1], {"k": 2}]), ["x", [1], {"k": 2}].__contains__, [2]),
    "one choice": (hx.Categorical(["only"]), lambda v: v == "only", "other"),
    "dependent choices": (hx.Categorical(lambda c: ["x", [c["a"]]]), ["x", [7.5]].__contains__, 1),
    "catalogue": (hx.Catalogue(SECTIONS), SECTIONS.__contains__, {"name": "S100"}),
    "filtered": (
        hx.Catalogue(SECTIONS, where=lambda row, c: row.h < 20 * c["a"], order_by="mass"),
        SECTIONS[:3].__contains__,
        SECTIONS[3],
    ),
    "derived": (hx.Derived(lambda c: 2 * c["a"]), lambda v: v == 15, 14),
    "own": (Odd(lambda c: c["a"]), (1, 3, 5, 7).__contains__, 9),
}
every_type = pytest.mark.parametrize(("variable", "allowed", "outsider"), CASES.values(), ids=CASES)


@pytest.fixture(params=["run", "plain"])
def ctx(request):
    ctx = Context(np.random.default_rng(1), 0.2) if request.param == "run" else {}
    ctx["a"] = 7.5
    return ctx


@every_type
def test_samples_and_their_neighbours_are_allowed(variable, allowed, outsider, ctx):
    for _ in range(60):
        value = variable.sample(ctx)
        assert allowed(value)
        assert allowed(variable.neighbor(value, ctx))


@every_type
def test_filter_keeps_exactly_the_allowed(variable, allowed, outsider, ctx):
    values = [variable.sample(ctx) for _ in range(5)]
    assert variable.filter([outsider, *values, None, "text"], ctx) == values


@every_type
def test_positions_map_there_and_back(variable, allowed, outsider, ctx):
    if isinstance(variable, hx.Derived | Odd):
        assert not hasattr(variable, "to_position")
        return
    for position in (-1, 0, 0.3, 0.9, 1, 2):
        value = variable.from_position(position, ctx)
        assert allowed(value)
        back = variable.to_position(value, ctx)
        assert 0 <= back <= 1
        again = variable.from_position(back, ctx)
        assert again == (pytest.approx(value) if type(value) is float else value)


@every_type
@pytest.mark.parametrize("method", ["hs", "auto"])
def test_a_run_evaluates_only_allowed_values(variable, allowed, outsider, method):
    space = hx.DesignSpace({"a": hx.Continuous(7.5, 7.5), "v": variable, "x": hx.Continuous(0, 1)})
    result = hx.minimize(
        lambda d: d["x"] + len(str(d["v"])), space, max_evals=80, seed=1, method=method
    )
    assert result.n_evals == 80
    assert all(allowed(trial.design["v"]) and trial.design in space for trial in result.trials)
    assert {**result.design, "v": outsider} not in space
