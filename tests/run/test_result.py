import numpy as np
import pytest

import harmonix as hx
from tests.spaces import box

AREAS = hx.DesignSpace({"<b>area": hx.Discrete([1500, 2000, 2500])})


def tie(d, limit=235):
    area = d["<b>area"]
    return area, {"stress": hx.at_most(470_000 / area, limit), "width": hx.at_least(area / 20, 50)}


def test_a_result_reads_like_a_design_check():
    result = hx.minimize(tie, AREAS, max_evals=3, seed=1)
    assert [" ".join(line.split()) for line in str(result).splitlines() if line] == [
        "Feasible design with objective 2000. Governed by stress.",
        "Variable Value",
        "<b>area 2000",
        "Constraint Value Limit Margin",
        "stress 235 <= 235 0 governs",
        "width 100 >= 50 50",
        "Stopped after 3 evaluations (max_evals): the budget is spent. Method auto, seed 1.",
    ]
    assert "&lt;b&gt;area" in result._repr_html_()
    assert "<b>" not in result._repr_html_()


def test_with_nothing_feasible_it_says_so_first():
    result = hx.minimize(lambda d: tie(d, limit=100), AREAS, max_evals=3)
    assert str(result).startswith("No feasible design found. In the way: stress.")
    assert (result.feasible, result.objective, result.history) == (False, 2500, [None] * 3)
    assert result.violation == pytest.approx(0.88)


def test_an_equality_shows_its_tolerance():
    result = hx.minimize(lambda d: (1, {"r": hx.equal(3.52, 3.5, tol=0.05)}), AREAS, max_evals=1)
    assert result.constraints["r"].tol == 0.05
    assert "3.5 ± 0.05" in str(result)


@pytest.mark.parametrize(
    ("x", "limit", "cautions"), [(1 / 3, 1 / 3, True), (0.5, 0.5, False), (1 / 3, 0.1, False)]
)
def test_it_cautions_where_the_printed_digits_may_pass_a_limit(x, limit, cautions):
    def objective(d):
        return d["x0"], {"least": hx.at_least(d["x0"], limit)}

    result = hx.minimize(objective, box(1), max_evals=1, start=[{"x0": x}])
    assert ("may pass a limit" in str(result)) == cautions


def test_long_arrays_show_their_worst_values():
    pressures = np.linspace(60, 29, 443)
    text = str(hx.minimize(lambda d: (1, {"p": hx.at_least(pressures, 30)}), box(), max_evals=1))
    assert "p[442]" in text
    assert len(text.splitlines()) < 25


def front_of(function, **options):
    space = hx.DesignSpace({"n": hx.Integer(1, 16)})
    return hx.pareto(lambda d: function(d["n"]), space, max_evals=16, seed=1, **options)


@pytest.mark.parametrize(
    ("objectives", "options"),
    [
        (lambda n: (n, -((n - 9) ** 2)), {"maximize": [1]}),
        (lambda n: np.array([n, -((n - 9) ** 2)]), {"objectives": ["a", "b"], "maximize": "b"}),
        (lambda n: {"a": n, "b": -((n - 9) ** 2)}, {"maximize": ["b"]}),
        (lambda n: ((n, -((n - 9) ** 2)), [n - 12]), {"maximize": [1]}),
        (lambda n: hx.Outcome([n, -((n - 9) ** 2)]), {"maximize": [1]}),
    ],
)
def test_objectives_by_name_or_position_keep_their_own_signs(objectives, options):
    result = front_of(objectives, **options)
    assert [t.objectives for t in result.front] == [(n, -((n - 9) ** 2)) for n in range(1, 10)]
    assert result.hypervolume([3, -65]) == 1 + 16


@pytest.mark.parametrize(
    ("objectives", "options", "words"),
    [
        (lambda n: n, {}, "two or more"),
        (lambda n: (n, [0, 1]), {}, r"\(\(first, second\), constraints\)"),
        (lambda n: (n, n), {"objectives": ["a", "b", "c"]}, "Expected 3 objectives"),
        (lambda n: {"cost": n, "sag": n}, {"maximize": ["sagg"]}, "Did you mean 'sag'"),
        (lambda n: (n, n), {"maximize": [2]}, "position below 2"),
    ],
)
def test_mistakes_in_the_objectives_are_explained(objectives, options, words):
    with pytest.raises(hx.HarmonixError, match=words):
        front_of(objectives, **options)


@pytest.mark.parametrize(("scale", "shift"), [(1, 0), (1e9, 0), (1e-3, 273)])
def test_knee_and_pick_do_not_depend_on_units(scale, shift):
    result = front_of(lambda n: {"cost": n, "sag": shift + scale * 16 / n})
    picks = [result.knee(), *map(result.pick, ([1, 1], [1, 0], {"sag": 1}, [1, 5]))]
    assert [trial.design["n"] for trial in picks] == [4, 4, 1, 16, 7]
    assert "knee" in str(result)


def test_pick_reaches_the_middle_of_a_concave_front():
    assert front_of(lambda n: (n, -(n**2))).pick([1, 1]).design["n"] == 10


@pytest.mark.parametrize("method", ["hs", "auto"])
def test_no_trial_beats_a_member_of_a_bounded_front(method):
    def objectives(d):
        return (d["x0"], d["x1"], d["x2"] ** 2 - d["x0"] - d["x1"]), [d["x0"] - 4]

    result = hx.pareto(objectives, box(), max_evals=600, seed=1, archive_size=12, method=method)
    costs = np.array([trial.objectives for trial in result.trials if trial.feasible])
    assert 6 < len(result.front) <= 12
    for member in result.front:
        assert member.feasible
        assert not ((costs <= member.objectives).all(1) & (costs < member.objectives).any(1)).any()


def test_an_empty_front_says_what_is_in_the_way():
    result = front_of(lambda n: ({"cost": n, "mass": -n}, {"sag": n}))
    assert (result.feasible, result.front, result.hypervolume([1, 1])) == (False, [], 0)
    assert str(result).startswith("No feasible design found. In the way: sag.")
    assert "has cost 1, mass -1." in str(result)


def test_a_front_as_start_stands_for_its_designs_or_else_the_least_violating():
    def starts(given):
        result = front_of(lambda n: (n, -n), start=given)
        assert result.feasible
        return [trial.design["n"] for trial in result.trials[: result._facts.n_starts]]

    earlier = front_of(lambda n: (n, (n - 3) ** 2))
    assert starts(earlier) == [1, 2, 3]
    assert starts([{"n": 9}, earlier]) == [9, 1, 2, 3]
    assert starts(front_of(lambda n: ((n, -n), [1 + abs(n - 7)]))) == [7]


def test_the_knee_of_a_concave_front_is_a_compromise():
    corners = [(1, 0, 0), (0, 1, 0), (0, 0, 1), (0.1, 0.1, 0.98), (0.6, 0.6, 0.6)]
    assert front_of(lambda n: corners[n % 5]).knee().objectives == (0.6, 0.6, 0.6)
