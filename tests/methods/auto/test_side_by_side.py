"""Here nothing finishes until it is told, so each test chooses what is late."""

import numpy as np

import harmonix as hx


def driven(space, objective, withheld, count):
    """Return the origin and the design of all that is asked for, with some never told."""
    optimizer = hx.Optimizer(space, max_evals=5000, asynchronous=True, seed=1)
    loop, asked = optimizer._run.loop, []
    while len(asked) < count:
        (design,) = optimizer.ask()
        asked.append((loop.origins[loop.n_issued - 1], design["x"]))
        if not withheld([origin for origin, _ in asked]):
            optimizer.tell(design, objective(design))
    return asked


def first(origin):
    return lambda origins: origins[-1] == origin and origins.count(origin) == 1


def members(design):
    return design["x"].sum(), {"sag": hx.at_most((np.arange(1, 7) / design["x"]).sum(), 4)}


REALS = hx.DesignSpace().add("x", hx.Continuous(1, 20), size=6)


def test_a_spare_worker_probes_around_a_step_that_is_under_way():
    asked = driven(REALS, members, first("descent/step"), 40)
    step = [origin for origin, _ in asked].index("descent/step")
    for origin, design in asked[step + 1 : step + 7]:
        assert (origin, np.count_nonzero(design != asked[step][1])) == ("descent/probe", 1)


def test_a_descent_goes_on_though_a_probe_never_comes_back():
    assert "descent/step" in dict(driven(REALS, members, first("descent/probe"), 40))


def test_a_discrete_descent_goes_on_without_a_late_neighbour():
    space = hx.DesignSpace().add("x", hx.Discrete([2, 5, 9, 20]), size=6)
    origins = [origin for origin, _ in driven(space, members, first("descent/neighbour"), 60)]
    late = origins.index("descent/neighbour")
    assert "descent/combination" in origins[late : late + 20]


def test_spare_workers_in_two_stages_analyse_variants_of_the_step():
    truss = hx.problems.get("truss25-staged")
    options = {"max_evals": 40, "seed": 1, "asynchronous": True, "check": truss.objective.check}
    optimizer = hx.Optimizer(truss.space, **options)
    while not optimizer.done:
        optimizer.ask(4 - len(optimizer.pending))
        design = optimizer.pending[0]
        optimizer.tell(design, truss.objective.analyse(design))
    result = optimizer.result()
    assert sum(trial.origin.startswith("resize/") for trial in result.trials) > 25
    assert result.feasible and result.objective < 1.2 * truss.best_known
