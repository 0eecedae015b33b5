import pickle

import pytest

import harmonix as hx
from harmonix import problems

SPACE = hx.DesignSpace({"x": hx.Continuous(0, 1)})


@pytest.mark.parametrize("name", problems.names())
def test_every_problem_runs_and_can_be_sent_to_a_worker(name):
    problem = pickle.loads(pickle.dumps(problems.get(name)))
    assert problem.name == name
    assert problem.source
    run = {"max_evals": 25, "method": "hs", "seed": 1}
    if problem.objectives:
        result = hx.pareto(problem.objective, problem.space, objectives=problem.objectives, **run)
    else:
        result = hx.minimize(problem.objective, problem.space, **run)
    assert [trial.failure for trial in result.trials] == [None] * 25


def test_changing_a_problem_leaves_the_next_copy_alone():
    problems.get("spring").space.add("paint", hx.Categorical(["red", "blue"]))
    assert "paint" not in problems.get("spring").space.sample(1)[0]


@pytest.mark.parametrize(
    ("name", "hint"),
    [("Truss 10", "Did you mean 'truss10'"), (None, "Choose from"), ([], "Choose")],
)
def test_an_unknown_name_gets_a_hint(name, hint):
    with pytest.raises(hx.HarmonixError, match=hint):
        problems.get(name)


@pytest.mark.parametrize(
    "wrong",
    [
        {"name": ""},
        {"objective": SPACE},
        {"space": {"x": (0, 1)}},
        {"best_known": "3.2"},
        {"best_known": float("nan")},
        {"objectives": "cost"},
        {"objectives": ["cost"]},
    ],
)
def test_a_wrong_argument_is_named(wrong):
    with pytest.raises(hx.HarmonixError, match=f"{next(iter(wrong))} must be"):
        hx.Problem(**{"name": "tie", "objective": len, "space": SPACE} | wrong)
