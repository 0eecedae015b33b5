"""The table of moves, against dense algebra and against EPANET."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import harmonix as hx
from harmonix.water import PipeSizing
from harmonix.water.linear.elimination import Factors, Pattern
from tests.networks import HILLSIDE, LOOP, MILLBROOK, PRICES, prices, saved

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(1, 30), st.integers(0, 40), st.integers(0, 99))
def test_the_elimination_equals_the_dense_inverse(count, loops, seed):
    rng = np.random.default_rng(seed)
    tree = [(node, rng.integers(node + 1, count + 1)) for node in range(count)]
    ends = np.array([*tree, *(rng.choice(count + 1, 2, replace=False) for _ in range(loops))])
    conductances, ground = 10 ** rng.uniform(-2, 2, (len(ends), 3)), rng.random((count, 3)) / 99
    factors = Factors(Pattern(ends, count), conductances, ground)
    incidence = (np.eye(count + 1)[ends[:, 0]] - np.eye(count + 1)[ends[:, 1]])[:, :count]
    inflows = rng.normal(size=(count, 3))
    heads = factors.solve(inflows, np.arange(3))
    for case in range(3):
        matrix = incidence.T * conductances[:, case] @ incidence + np.diag(ground[:, case])
        inverse = np.linalg.inv(matrix)
        assert heads[:, case] == pytest.approx(inverse @ inflows[:, case], rel=1e-6)
        expected = np.diag(incidence @ inverse @ incidence.T)
        assert factors.resistances()[:, case] == pytest.approx(expected, rel=1e-6)


def table_of(sizing, design):
    return sizing.objective._linearise(design, sizing.objective.analyse(design))


def moved(sizing, design, table):
    """Yield each move's design, and the rows as the table foresees them there."""
    names = list(design)
    for slot, code, effects in zip(table.slots, table.codes, table.effects.toarray(), strict=True):
        yield (
            design | {names[slot]: sizing._sized.catalogues[names[slot]].rows[code]},
            table.rows + effects,
        )


def assert_foresees_the_worst_row(sizing, design, share):
    table, truths, errors = table_of(sizing, design), [], []
    for other, foreseen in moved(sizing, design, table):
        worst = table_of(sizing, other).rows.max()
        truths.append(worst - table.rows.max())
        errors.append(foreseen.max() - worst)
    assert np.abs(truths).max() > 1e-4
    assert np.abs(errors).max() < share * np.abs(truths).max()


@pytest.mark.parametrize(
    ("units", "formula", "roughness", "sizes"),
    [
        ("LPS", "H-W", 110, (100, 200, 300)),
        ("CMH", "D-W", 0.1, (50, 100, 300)),
        ("MLD", "C-M", 0.011, (400, 600, 900)),
        ("GPM", "D-W", 0.3, (1, 2, 4)),
    ],
)
def test_a_tree_is_exact_for_any_change_of_size(tmp_path, units, formula, roughness, sizes):
    text = LOOP.replace("LPS", f"{units}\n Headloss {formula}").replace("130  0", f"{roughness}  3")
    text = text.replace(" 4  B  C", ";")
    sizing = PipeSizing(saved(tmp_path, text), prices(*sizes), min_pressure=10, max_velocity=2)
    design = sizing.design(dict.fromkeys("1235", sizes[1]))
    table = table_of(sizing, design)
    for (other, foreseen), cost in zip(moved(sizing, design, table), table.costs, strict=True):
        check = sizing.check(other)
        assert foreseen[:3] == pytest.approx(table_of(sizing, other).rows[:3], rel=2e-3, abs=1e-4)
        assert (foreseen.max() <= 0) == check.feasible
        assert cost[0] == pytest.approx(check.cost - sizing.check(design).cost)


@pytest.mark.parametrize(
    "limits",
    [
        {"min_pressure": 30},
        {"max_pressure": 60},
        {"max_velocity": 2.4},
        {"fire_flow": 10, "fire_pressure": 10},
        {"outage_pressure": 10},
    ],
)
def test_small_changes_with_a_pump_a_tank_and_a_valve(tmp_path, limits):
    text = HILLSIDE.read_text().replace("Duration            24:00", "Duration 0\n Pattern Start 6")
    sizing = PipeSizing(saved(tmp_path, text), prices(148, 150), **limits)
    assert_foresees_the_worst_row(sizing, sizing.largest, 0.03)


def test_what_fills_a_tank_over_the_day():
    sizing = PipeSizing(HILLSIDE, prices(148, 150), refill_tanks=True)
    assert_foresees_the_worst_row(sizing, sizing.largest, 0.2)


def test_a_valve_that_would_run_out_of_head_is_foreseen(tmp_path):
    text = HILLSIDE.read_text().replace("Duration            24:00", "Duration 0\n Pattern Start 6")
    sizing = PipeSizing(saved(tmp_path, text), prices(60, 150), pipes="P13", min_pressure=30)
    assert_foresees_the_worst_row(sizing, sizing.largest, 0.03)


def test_building_lining_and_leaving_out():
    sizing = PipeSizing(
        MILLBROOK / "town.inp",
        MILLBROOK / "prices.csv",
        min_pressure=25,
        groups={"g": "E1-E6"},
        pipes="T1,T2,D1,D2",
    )
    design = sizing.design({"D1": 150, "E1": 150})
    assert_foresees_the_worst_row(sizing, design, 0.25)


def test_another_space_gets_no_table(tmp_path):
    sizing = PipeSizing(saved(tmp_path, LOOP), prices(100, 200, 300), min_pressure=30)
    space = hx.DesignSpace(
        {name: hx.Catalogue(sizing._sized.catalogues[name].rows[1:]) for name in "54321"}
    )
    assert table_of(sizing, space.sample(1, seed=1)[0]) is None
    assert hx.minimize(sizing.objective, space, max_evals=32, seed=1).objective == 2400 * 400


def test_a_single_size_leaves_no_move(tmp_path):
    sizing = PipeSizing(saved(tmp_path, LOOP), prices(200), min_pressure=30)
    assert hx.minimize(sizing.objective, sizing.space, max_evals=5).objective == 2400 * 400


def test_a_day_with_a_tank_is_sized_in_a_few_designs():
    """Blind to the tank, steps drain it, and the search stays above 400,000 for 60 designs."""
    sizing = PipeSizing(HILLSIDE, PRICES, min_pressure=30)
    options = {"max_evals": 25, "seed": 1, "target": 385_000, "start": [sizing.largest]}
    assert hx.minimize(sizing.objective, sizing.space, **options).objective <= 385_000
