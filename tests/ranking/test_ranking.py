import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import harmonix as hx
from harmonix.ranking.archive import VolumeArchive, crowding_distances
from tests.spaces import box


def test_debs_three_rules():
    memory = hx.HarmonyMemory(2)
    memory.add("cheap, far out", 1, violation=2)
    memory.add("dear, nearly in", 9, violation=1)
    assert (memory.best_index, memory.worst_index) == (1, 0)
    assert memory.add("cheaper, as far out", 0, violation=2) is None
    assert memory.add("failed", math.nan) is None
    assert memory.add("feasible", 99) == 0
    assert memory.add("better", 50) == 1
    assert memory.add("a tie", 99) is None
    assert [memory[memory.best_index], len(memory)] == ["better", 2]


def test_ties_go_to_the_lowest_index():
    memory = hx.HarmonyMemory(3)
    for name in "abc":
        memory.add(name, 1)
    assert (memory.best_index, memory.worst_index) == (0, 0)


@settings(derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.tuples(*[st.integers(0, 5)] * 3), st.booleans()), max_size=40))
def test_the_archive_agrees_with_a_brute_force_filter(offers):
    archive = hx.ParetoArchive(100)
    for point, violated in offers:
        archive.add(point, point, float(violated))
    points = {point for point, violated in offers if not violated}
    unbeaten = [p for p in points if not any(q != p and all(np.less_equal(q, p)) for q in points)]
    assert sorted(archive) == sorted(unbeaten)


def test_a_full_archive_drops_the_most_crowded():
    archive = hx.ParetoArchive(4)
    for x in (0, 10, 5, 5.5, 9):
        archive.add(x, (x, 10 - x))
    assert sorted(archive) == [0, 5, 9, 10]


def test_crowding_distances_worked_by_hand():
    points = np.array([[0, 8], [1, 4], [3, 2], [4, 0]], dtype=float)
    assert crowding_distances(points).tolist() == [np.inf, 3 / 4 + 6 / 8, 3 / 4 + 4 / 8, np.inf]


@pytest.mark.parametrize("stated", [True, False])
def test_pascals_do_not_drown_metres(stated):
    def outcome(d):
        stress, sag = (235.2e6, 0.004) if d["x0"] else (100e6, 0.05)
        if stated:
            return 0, {"stress": hx.at_most(stress, 235e6), "sag": hx.at_most(sag, 0.01)}
        return 0, [stress - 235e6, sag - 0.01]

    result = hx.minimize(outcome, box(1), max_evals=2, start=[{"x0": 1}, {"x0": 0}])
    assert result.design == {"x0": 1}
    assert not stated or result.trials[1].violation == pytest.approx(4)


def test_units_do_not_change_a_run():
    def run(unit):
        def outcome(d):
            return d["x0"], [unit * (4 - d["x0"] - d["x1"]), d["x2"] - d["x1"] + 6]

        return [
            t.design for t in hx.minimize(outcome, box(), max_evals=300, seed=2, method="hs").trials
        ]

    assert run(1) == run(2.0**30)


def test_violations_never_change_afterwards():
    seen = []
    result = hx.minimize(
        lambda d: (0, [d["x0"] + 9, d["x1"] ** 3, d["x2"] - 4.5]),
        box(),
        max_evals=200,
        seed=1,
        callback=lambda progress: seen.append(progress.trial.violation),
    )
    assert seen == [trial.violation for trial in result.trials]


def test_the_volume_archive_drops_the_laggard_that_crowding_keeps():
    points = {"left": (0, 9), "laggard": (4.9, 8.9), "knee": (5, 1), "right": (9, 0)}
    points["near the left"] = (0.5, 8.95)
    archive = VolumeArchive(4)
    for name, point in points.items():
        archive.add(name, point)
    assert list(archive) == ["left", "knee", "right", "near the left"]
    assert not archive.add("a twin of the knee", (5 - 1e-7, 1 + 2e-7))
