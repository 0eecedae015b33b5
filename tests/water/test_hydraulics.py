import copy
import itertools
import math
import pickle
import tempfile
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse import coo_array, csgraph

import harmonix as hx
from harmonix.water import PipeSizing
from tests.networks import HILLSIDE, LOOP, PRICES, prices, saved, wntr_results


def values(check, name):
    return {each.id: each.value for each in check.margins[name]}


def fingerprint(outcome):
    return repr(outcome.objective), [
        c.value.tobytes() for c in (outcome.constraints or {}).values()
    ]


def test_one_pipe_follows_hazen_williams(tmp_path):
    text = (
        "[RESERVOIRS]\nR 50\n[JUNCTIONS]\nJ 10 12\n[PIPES]\nP R J 1000 1 130\n[OPTIONS]\nUnits LPS"
    )
    sizing = PipeSizing(saved(tmp_path, text), prices(125), min_pressure=30, max_velocity=2)
    check = sizing.check(sizing.largest)
    loss = 10.667 * 1000 * 0.012**1.852 / (130**1.852 * 0.125**4.871)
    assert check.cost == 156_250
    assert values(check, "min_pressure")["J"] == pytest.approx(40 - loss, abs=0.01)
    assert values(check, "max_velocity")["P"] == pytest.approx(0.012 / (math.pi * 0.0625**2), 1e-4)


def test_the_search_equals_brute_force(tmp_path):
    sizing = PipeSizing(saved(tmp_path, LOOP), prices(100, 150, 200), min_pressure=30)
    every = itertools.product([100, 150, 200], repeat=5)
    checks = [sizing.check(sizing.design(dict(zip("12345", each, strict=True)))) for each in every]
    assert 0 < sum(check.feasible for check in checks) < len(checks)
    best = min(check.cost for check in checks if check.feasible)
    result = hx.minimize(sizing.objective, sizing.space, max_evals=243, seed=1, target=best)
    assert result.objective == best


@pytest.mark.parametrize(
    ("units", "formula", "roughness"),
    [("LPS", "H-W", 110), ("CMH", "D-W", 0.1), ("LPS", "C-M", 0.011), ("GPM", "D-W", 0.3)],
)
def test_wntr_agrees_on_the_written_file(tmp_path, units, formula, roughness):
    in_feet = units == "GPM"
    text = LOOP.replace("LPS", f"{units}\n Headloss {formula}").replace("130", str(roughness))
    offer = prices(2, 3) if in_feet else prices(150, 200)
    offer[0]["roughness"] = 1.2 * roughness
    sizing = PipeSizing(saved(tmp_path, text), offer, min_pressure=10, min_head=20)
    design = sizing.largest | {"2": sizing.design()["2"]}
    sizing.write(design, tmp_path / "sized.inp")
    theirs, check = wntr_results(tmp_path / "sized.inp").node, sizing.check(design)
    head_in_m, pressure_in_m = (0.3048, 0.3048 / 0.4333) if in_feet else (1, 1)
    for name in "ABC":
        ours = values(check, "min_head")[name], values(check, "min_pressure")[name]
        assert ours[0] * head_in_m == pytest.approx(theirs["head"][name][0], abs=1e-3)
        assert ours[1] * pressure_in_m == pytest.approx(theirs["pressure"][name][0], abs=1e-3)


def test_each_value_is_the_worst_of_the_day_with_pump_tank_and_valves(tmp_path):
    sizing = PipeSizing(HILLSIDE, PRICES, min_pressure=30, max_pressure=90, max_velocity=2)
    design = sizing.design({"P1": 200, "P9": 80, "P15": 100})
    sizing.write(design, tmp_path / "sized.inp")
    theirs, check = wntr_results(tmp_path / "sized.inp"), sizing.check(design)
    pressures, velocities = theirs.node["pressure"], theirs.link["velocity"]
    worst = {"min_pressure": pressures.min(), "max_pressure": pressures.max()}
    for name, expected in (worst | {"max_velocity": velocities.max()}).items():
        ours = values(check, name)
        assert list(ours.values()) == pytest.approx(expected[list(ours)].tolist(), abs=2e-3)
        constraint = sizing.objective(design).constraints[name]
        assert sorted(constraint.value) == sorted(ours.values())
    tightest = check.margins["min_pressure"][0]
    assert tightest.time == pressures[tightest.id].idxmin() > 0


def test_a_result_does_not_depend_on_earlier_designs():
    offer = [*prices(0, 50, 300), {"diameter": 150, "price": 200, "roughness": 100}]
    sizing = PipeSizing(HILLSIDE, offer, min_pressure=30, max_velocity=2)
    designs = [sizing.largest, *sizing.space.sample(60, seed=1)]
    afresh = [fingerprint(copy.copy(sizing).cost_and_resilience(design)) for design in designs]
    in_turn = [fingerprint(sizing.cost_and_resilience(design)) for design in reversed(designs)]
    assert in_turn[::-1] == afresh
    with ThreadPoolExecutor(4) as threads:
        assert list(map(fingerprint, threads.map(sizing.cost_and_resilience, designs))) == afresh


def test_the_objective_pickles_and_leaves_no_file(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    path = saved(tmp_path, LOOP + "Hydraulics Save run.hyd\n[REPORT]\nFile run.txt\nStatus Full")
    sizing = PipeSizing(path, prices(100, 200), min_pressure=30)
    path.unlink()
    objective, design = pickle.loads(pickle.dumps((sizing.objective, sizing.largest)))
    assert fingerprint(objective(design)) == fingerprint(sizing.objective(sizing.largest))
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("policy", ["Stop", "Continue"])
def test_an_unbalanced_solution_is_never_feasible(tmp_path, policy):
    path = saved(tmp_path, f"{LOOP} Trials 1\n Unbalanced {policy}")
    sizing = PipeSizing(path, prices(300), min_pressure=1)
    check = sizing.check(sizing.largest)
    assert not check.feasible
    assert "cannot balance" in str(check)
    assert not hx.minimize(sizing.objective, sizing.space, max_evals=1).feasible


@pytest.mark.parametrize(
    ("extra", "limits", "missing"),
    [
        ("", {"min_pressure": 1}, "24"),
        ("", {"limits": [{"junction": "A", "min_pressure": 1}]}, "24"),
        (" Demand Model PDA", {"max_velocity": 9}, "24"),
        ("", {"min_pressure": -99, "all_junctions": True}, "5"),
    ],
)
@pytest.mark.parametrize("status", ["Open", "CV"])
def test_a_disconnected_solution_is_never_feasible(tmp_path, extra, limits, missing, status):
    text = LOOP.replace("Open", status) + extra
    sizing = PipeSizing(saved(tmp_path, text), prices(0, 300), **limits)
    assert sizing.check(sizing.largest).feasible
    design = sizing.design({name: 0 if name in missing else 300 for name in "12345"})
    assert not sizing.check(design).feasible
    assert not hx.minimize(sizing.objective, sizing.space, max_evals=1, start=[design]).feasible
    assert "disconnected" in sizing.check(design).fault


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.lists(st.sets(st.integers(0, 18), max_size=6), min_size=1, max_size=5))
def test_cut_off_junctions_match_connected_components(closures):
    sizing = PipeSizing(HILLSIDE, PRICES, min_pressure=30)
    ends, count = sizing._network.ends, sizing._network.junction_count
    for links in closures:
        closed = np.isin(np.arange(len(ends)), list(links))
        graph = coo_array((np.ones((~closed).sum()), ends[~closed].T), shape=(count + 2,) * 2)
        parts = csgraph.connected_components(graph, directed=False)[1]
        found = sizing._simulator._supply.cut_off(closed)
        expected = ~np.isin(parts[:count], parts[count:])
        assert np.array_equal(np.zeros(count) if found is None else found, expected)


@pytest.mark.parametrize(("unit", "per_metre"), [("Meters", 1), ("KPA", 9.802), ("Feet", 3.2808)])
def test_resilience_by_hand_in_any_pressure_unit(tmp_path, unit, per_metre):
    path = saved(tmp_path, f"{LOOP} Pressure {unit}")
    sizing = PipeSizing(path, prices(0, 150, 300), min_pressure=30 * per_metre, min_head=0)
    design = sizing.design({"1": 300, "2": 150, "3": 150, "4": 150, "5": 0})
    heads = values(sizing.check(design), "min_head")
    surplus = 2 / 3 * 20 * (heads["A"] - 40) + 15 * (heads["B"] - 45) + 10 * (heads["C"] - 42)
    expected = surplus / (45 * 60 - 20 * 40 - 15 * 45 - 10 * 42)
    assert sizing.cost_and_resilience(design).objective["resilience"] == pytest.approx(
        expected, 1e-3
    )


def test_resilience_with_a_pump_and_even_pipes_is_todini_s_index(tmp_path):
    import wntr

    text = LOOP.replace(" R  60", " W  5").replace(" D  45  0", " D  45  0\n R  5  0")
    path = saved(tmp_path, f"{text}[PUMPS]\n P W R HEAD H\n[CURVES]\n H 45 60\n")
    sizing = PipeSizing(path, prices(200), min_pressure=30)
    sizing.write(sizing.largest, path := tmp_path / "sized.inp")
    theirs = wntr_results(path)
    node, model = theirs.node, wntr.network.WaterNetworkModel(str(path))
    index = wntr.metrics.todini_index(
        node["head"], node["pressure"], node["demand"], theirs.link["flowrate"], model, 30
    )
    ours = sizing.cost_and_resilience(sizing.largest).objective["resilience"]
    assert ours == pytest.approx(index[0], 1e-4)


def test_pareto_trades_cost_against_resilience(tmp_path):
    sizing = PipeSizing(saved(tmp_path, LOOP), prices(100, 200, 300), min_pressure=30)
    result = hx.pareto(
        sizing.cost_and_resilience, sizing.space, maximize=["resilience"], max_evals=150, seed=1
    )
    resiliences = [trial.objectives["resilience"] for trial in result.front]
    assert len(resiliences) > 3
    assert resiliences == sorted(resiliences)
    assert 0 < resiliences[0] < resiliences[-1] < 1
