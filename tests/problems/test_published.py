"""The single-objective problems, against their published designs."""

import numpy as np
import pytest

from harmonix import problems

# Each best design as it is printed, in the order of the variables.
BEST = {
    "welded-beam": [0.2057296, 3.4704887, 9.0366239, 0.2057296],
    "pressure-vessel": [0.8125, 0.4375, 42.0984456, 176.6365958],
    "spring": [0.051689061, 0.356717736, 11.288966],
    "speed-reducer": [3.5, 0.7, 17, 7.3, 7.7153199, 3.3502147, 5.2866545],
    "himmelblau": [78, 33, 29.995256, 45, 36.775813],
    "g09": [2.3304994, 1.9513724, -0.4775414, 4.3657262, -0.624487, 1.038131, 1.5942267],
    "heat-exchanger": [
        *(579.306685, 1359.970678, 5109.970657, 182.0176996),
        *(295.6011737, 217.9823004, 286.4165259, 395.6011737),
    ],
    "g07": [
        *(2.17199634, 2.36368304, 8.77392574, 5.09598444, 0.99065476),
        *(1.43057393, 1.32164415, 9.82872577, 8.28009159, 8.37592665),
    ],
    "truss10": [33.5, 1.62, 22.9, 14.2, 1.62, 1.62, 7.97, 22.9, 22.0, 1.62],
    "truss10-continuous": [
        *(30.521818, 0.1, 23.199914, 15.222918, 0.1),
        *(0.551354, 7.4572, 21.036428, 21.528428, 0.1),
    ],
    "truss25": [0.1, 0.3, 3.4, 0.1, 2.1, 1.0, 0.5, 3.4],
    "truss72": [1.9, 0.5, 0.1, 0.1, 1.4, 0.5, 0.1, 0.1, 0.5, 0.5, 0.1, 0.1, 0.2, 0.6, 0.4, 0.6],
}
GOVERNING = {
    "welded-beam": {"shear", "bending", "weld_within_bar", "buckling"},
    "pressure-vessel": {"shell", "volume"},
    "spring": {"deflection", "shear"},
    "speed-reducer": {"shaft1_stress", "shaft2_stress", "narrowest_face", "shaft2_room"},
    "himmelblau": {"u_max", "w_min"},
    "g09": {"g1", "g4"},
    "heat-exchanger": {f"{kind}{n}" for kind in ("balance", "transfer") for n in (1, 2, 3)},
    "g07": {"g1", "g2", "g3", "g4", "g5", "g6"},
}


def best_design(name):
    names = problems.get(name).space.sample(1, seed=0)[0]
    return dict(zip(names, BEST[name], strict=True))


def excess(check):
    return np.max(check.sense * (check.value - check.limit))


def is_feasible(checks):
    return all(excess(check) <= 0 for check in checks.values())


def relative_excesses(checks):
    # Where the limit is 0, the terms that cancel are of the order of 100 or more.
    return {name: excess(check) / (abs(check.limit) or 100) for name, check in checks.items()}


@pytest.mark.parametrize("name", BEST)
def test_best_design_is_feasible_and_has_the_best_known_cost(name):
    problem, design = problems.get(name), best_design(name)
    cost, checks = problem.objective(design)
    assert design in problem.space
    assert cost == pytest.approx(problem.best_known, rel=1e-5 if "truss" in name else 1e-6)
    assert max(relative_excesses(checks).values()) < 1e-6


@pytest.mark.parametrize("name", GOVERNING)
def test_the_published_constraints_govern(name):
    _, checks = problems.get(name).objective(best_design(name))
    active = {each for each, over in relative_excesses(checks).items() if abs(over) < 1e-5}
    assert active == GOVERNING[name]


@pytest.mark.parametrize(
    ("name", "stress", "displacement"),
    [
        ("truss10", 0.567877, 0.999471),
        ("truss10-continuous", 1, 1),
        ("truss25", 0.153064, 0.999361),
        ("truss72", 0.820703, 0.999841),
    ],
)
def test_trusses_agree_with_another_solver(name, stress, displacement):
    _, checks = problems.get(name).objective(best_design(name))
    used = [check.value.max() / check.limit for check in checks.values()]
    assert used == pytest.approx([stress, displacement], abs=1e-6)
    assert is_feasible(checks)


def test_a_coil_as_thick_as_its_wire_is_infeasible_and_no_error():
    design = {"wire_diameter": 0.5, "coil_diameter": 0.5, "coils": 5}
    _, checks = problems.get("spring").objective(design)
    assert 0 < excess(checks["shear"]) < np.inf


@pytest.mark.parametrize("name", ["welded-beam", "spring"])
class TestDependentForm:
    def test_its_designs_keep_the_folded_constraints(self, name):
        flat, dependent = problems.get(name), problems.get(f"{name}-dependent")
        for design in dependent.space.sample(300, seed=1):
            cost, checks = flat.objective(design)
            outcome = dependent.objective(design)
            own_cost, kept = outcome if isinstance(outcome, tuple) else (outcome, {})
            assert design in flat.space
            assert own_cost == cost
            assert kept == {each: checks.pop(each) for each in kept}
            assert is_feasible(checks)

    @pytest.mark.parametrize("spread", [1e-3, 0.1, 1])
    def test_it_loses_no_feasible_design(self, name, spread):
        flat, dependent = problems.get(name), problems.get(f"{name}-dependent")
        best, feasible = best_design(name), 0
        for noise in np.random.default_rng(1).normal(0, spread, (8000, len(best))):
            design = dict(zip(best, (BEST[name] * np.exp(noise)).tolist(), strict=True))
            if is_feasible(flat.objective(design)[1]) and design in flat.space:
                feasible += 1
                assert design in dependent.space
        assert feasible > 20
