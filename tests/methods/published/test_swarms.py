"""The rules of SOMA and Firefly, and what all the published methods promise by name."""

import math

import numpy as np
import pytest

import harmonix as hx
from harmonix.methods import SOMA, Firefly
from harmonix.methods.published.shared import Published
from harmonix.methods.registry import METHODS
from tests.spaces import beam, beam_space, in_beam_space

PUBLISHED = [name for name, kind in METHODS.items() if issubclass(kind, Published)]


def run(method, start=(), cost=lambda x: x @ x, size=1, max_evals=10_000, **more):
    """Return every point proposed after the start, repeats included, and the result."""
    size = np.size(start[0]) if start else size
    space = hx.DesignSpace().add("x", hx.Continuous(-100, 100), size=size)
    start = [{"x": np.atleast_1d(point).astype(float)} for point in start]
    settings = {"max_evals": max_evals, "method": method, "start": start, "seed": 1, "noisy": True}
    result = hx.minimize(lambda d: cost(d["x"]), space, **settings, **more)
    return np.array([trial.design["x"] for trial in result.trials[len(start) :]]), result


@pytest.mark.parametrize(
    ("options", "journeys"),
    [
        ({"strategy": "all_to_one"}, 3),
        ({"strategy": "all_to_all"}, 12),
        ({"strategy": "all_to_all_adaptive"}, 12),
        ({"strategy": "all_to_rand"}, 3),
        ({"strategy": "all_to_rand", "targets": 2}, 6),
    ],
)
def test_a_migration_costs_27_steps_a_journey(options, journeys):
    _, result = run(SOMA(population=4, migrations=2, **options), size=3)
    assert (result.n_evals, result.stop_reason) == (4 + 2 * journeys * 27, "converged")


def test_a_redrawn_count_of_targets_takes_every_value():
    method = SOMA(strategy="all_to_rand", targets="redrawn", population=4, step=3, migrations=200)
    # Each target draws three journeys of one step, and there are 2.5 targets on average.
    assert len(run(method)[0]) - 4 == pytest.approx(200 * 3 * 2.5, rel=0.08)


def test_a_whole_number_of_steps_survives_rounding():
    assert len(run(SOMA(population=2, path_length=1.2, step=0.4, migrations=1), [1, 2])[0]) == 3


def test_a_journey_by_hand():
    x, _ = run(SOMA(population=2, prt=1, step=0.75, migrations=2), [[1, 2], [5, 10]])
    assert x[:4].tolist() == [[2, 4], [-1, -2], [-4, -8], [-7, -14]]
    # The traveller has settled at (-1, -2), which only ties with the leader.
    assert x[4].tolist() == [0.5, 1]


@pytest.mark.parametrize(
    ("strategy", "expected"),
    [
        ("all_to_all", [6, 4, 14, 20, 6, 8, 12, 20, 14, 8, 12, 4]),
        ("all_to_all_adaptive", [6, 4, 12, 20, 6, 8, 12, 20, 14, 8, 6, 4]),
    ],
)
def test_journeys_start_from_the_origin_or_the_last_best_and_targets_stay(strategy, expected):
    method = SOMA(strategy=strategy, population=3, path_length=1, step=0.5, migrations=1)
    assert run(method, [8, 4, 20])[0].ravel().tolist() == expected


@pytest.mark.parametrize("each_step", [False, True])
def test_the_prt_vector_is_drawn_once_a_journey_or_at_each_step(each_step):
    method = SOMA(population=2, prt=0.2, prt_each_step=each_step, migrations=1)
    moved = run(method, [np.zeros(1000), np.ones(1000)])[0] != 1
    assert moved.mean() == pytest.approx(0.2, abs=0.03)
    assert (moved == moved[0]).all() != each_step


def test_one_variable_always_moves_and_is_redrawn_outside_the_box():
    x, _ = run(SOMA(population=2, prt=0, migrations=1), [[0, 0], [90, 90]])
    assert ((x != 90).sum(axis=1) == 1).all()
    path = x[x != 90]
    assert path[:19] == pytest.approx(90 - 90 * 0.11 * np.arange(1, 20))
    assert np.abs(path[19:]).max() < 100
    assert path[19:].std() > 20


def test_min_div_stops_once_the_costs_agree():
    assert run(SOMA(min_div=1e-3), size=2)[1].stop_reason == "converged"
    assert run(SOMA(min_div=1e-3), cost=lambda x: 0)[1].n_evals == 10 + 9 * 27
    assert run(SOMA(), cost=lambda x: 0, max_evals=600)[1].stop_reason == "max_evals"
    assert run(SOMA(min_div=1), cost=lambda x: (0, 1), max_evals=600)[1].n_evals == 600


def test_soma_s_batches_do_not_change_its_run():
    runs = [run(SOMA(), size=3, max_evals=600, batch_size=size)[0] for size in (1, 100)]
    assert (runs[0] == runs[1]).all()


@pytest.mark.parametrize(("scaled", "squared"), [(False, 25), (True, 25 / (2 * 200**2))])
def test_the_dimmer_firefly_moves_by_hand(scaled, squared):
    method = Firefly(population=2, scaled=scaled, alpha=0, beta0=0.5, gamma=0.04, iterations=1)
    x, result = run(method, [[4, 5], [1, 1]])
    beta = 0.5 * math.exp(-0.04 * squared)
    assert x == pytest.approx(np.array([[4 - 3 * beta, 5 - 4 * beta], [1, 1]]), rel=1e-12)
    assert result.stop_reason == "converged"


def test_a_firefly_s_move_counts_at_once_even_if_it_is_worse():
    method = Firefly(population=3, alpha=0, beta0=3, gamma=0, iterations=1)
    # 10 overshoots 2 to -14 and flies on to 37. Only then can 3 follow 2, and outshine it.
    assert run(method, [10, 2, 3])[0].ravel().tolist() == [-14, 37, 2, 0]


@pytest.mark.parametrize(("scaled", "deviation"), [(False, 0.5), (True, 0.05 * 200)])
def test_the_brightest_takes_a_normal_step(scaled, deviation):
    x, _ = run(Firefly(population=1, scaled=scaled, iterations=1), [np.zeros(4000)])
    assert x.std() == pytest.approx(deviation, rel=0.04)
    assert (np.abs(x) < deviation).mean() == pytest.approx(0.683, abs=0.02)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"step": 4}, "path_length"),
        ({"targets": 2}, "all_to_rand"),
        ({"strategy": "all_to_rand", "targets": 5, "population": 4}, "population"),
        ({"population": 1}, "population is 1"),
    ],
)
def test_a_wrong_option_of_soma_is_named(options, message):
    with pytest.raises(hx.HarmonixError, match=message):
        SOMA(**options)


def bowl_in(units, cost_unit, method, max_evals):
    space = hx.DesignSpace({f"x{i}": hx.Continuous(0, unit) for i, unit in enumerate(units)})

    def bowl(design):
        shares = np.array(list(design.values())) / units
        return cost_unit * float(((shares - [0.2, 0.7, 0.45]) ** 2).sum())

    return (
        hx.minimize(bowl, space, max_evals=max_evals, method=method, seed=1).objective / cost_unit
    )


@pytest.mark.parametrize("method", PUBLISHED)
def test_by_name_a_method_works_in_any_units(method):
    # Powers of two change no rounding, so the runs should agree. Firefly's distance weighs each
    # variable by its width, so it is held to that only where all change alike.
    units = [2.0**-30, 2.0**20, 1.0]
    plain, mixed = bowl_in([1, 1, 1], 1, method, 1000), bowl_in(units, 2.0**-40, method, 1000)
    same = bowl_in([2.0**-30] * 3, 2.0**40, method, 1000) if method == "firefly" else mixed
    assert same == pytest.approx(plain, rel=1e-6, abs=1e-18)
    # The best of as many random designs is about 3e-3.
    assert mixed < 1e-3


@pytest.mark.parametrize("method", PUBLISHED)
def test_pareto_refuses_it_and_names_those_that_can(method):
    problem = hx.problems.get("spring")
    with pytest.raises(hx.HarmonixError, match="Use 'auto' or 'hs'"):
        hx.pareto(problem.objective, problem.space, max_evals=5, method=method)


@pytest.mark.parametrize(
    "method",
    [
        hx.methods.Classic(bw=2, replace="most_similar", threefold_pool=True),
        hx.methods.GHS(form="published"),
        hx.methods.NSHS(memory_size=2, threshold=1e9, narrow_range="best_to_worst"),
        hx.methods.DLHS(memory_size=1, groups=1, regroup_period=1),
        SOMA(strategy="all_to_all_adaptive", prt=0.8, prt_each_step=True, step=0.9),
        SOMA(strategy="all_to_rand", targets="redrawn", population=5, step=0.9),
        Firefly(scaled=False),
    ],
    ids=lambda method: method.name,
)
def test_the_other_forms_stay_in_a_dependent_space(method):
    space = beam_space().add("fixed", hx.Continuous(2, 2)).add("log", hx.Continuous(1, 9, log=True))
    result = hx.minimize(beam, space, max_evals=120, method=method, seed=1)
    assert result.n_evals == 120
    assert all(in_beam_space(trial.design) and trial.design in space for trial in result.trials)
