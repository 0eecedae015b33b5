import numpy as np
import pytest
from pytest import approx

from harmonix import problems
from harmonix.problems.frames import FRAMES, Frame


def values(outcome):
    return np.concatenate([[outcome[0]], *(limit.value for limit in outcome[1].values())])


def scattered(frame):
    choices = enumerate(frame.choices.items())
    return {name: rows[(7 * number + 40) % len(rows)] for number, (name, rows) in choices}


# From a separate program: the weight, then the greatest and the sum of each kind of ratio.
@pytest.mark.parametrize(
    ("name", "groups", "expected"),
    [
        ("frame10", 10, (32_850, 11.47396033, 89.82575275, 22.49965820, 92.57970423)),
        ("frame15", 20, (219_740, 11.57482268, 143.91579893, 4.29876485, 29.35830145)),
        ("frame24", 72, (989_914, 21.66073449, 391.95794548, 4.76873168, 32.68974163)),
    ],
)
@pytest.mark.parametrize("suffix", ["", "-plain-drift"])
def test_the_frames_keep_their_figures(name, groups, expected, suffix):
    design, problem = scattered(FRAMES[name]()), problems.get(name + suffix)
    assert len(design) == groups and design in problem.space
    weight, limits = problem.objective(design)
    strength, drift = limits["strength"].value, limits["drift"].value
    assert (weight, strength.max(), strength.sum(), drift.max(), drift.sum()) == approx(expected)


@pytest.mark.parametrize(("name", "moves"), [("frame10", True), ("frame10-plain-drift", False)])
def test_a_check_moves_the_drift_unless_it_is_a_plain_number(name, moves):
    problem = problems.get(name)
    analysed, other = problem.space.sample(2, seed=1)
    response = problem.objective.analyse(analysed)
    here, there = (problem.objective.check(each, response)[1] for each in (analysed, other))
    assert (here["drift"].value != there["drift"].value).all() == moves
    assert (here["strength"].value != there["strength"].value).any()


def test_an_uneven_frame_agrees_with_pynite():
    from Pynite import FEModel3D

    xs, ys, gravity, wind = [0, 240, 600], [0, 192, 336, 456], [3, 2, 1], [5, 8, 11]
    frame = Frame(
        [20, 30], 3, heights=[16, 12, 10], gravity=gravity, wind=wind, grouping=lambda m: m.storey
    )
    design, model = scattered(frame), FEModel3D()
    model.add_material("steel", 29_000, 11_200, 0.3, 0)
    for name, row in design.items():
        model.add_section(name, row.area, row.Iy, row.Ix, row.J)
    for floor, line in np.ndindex(4, 3):
        model.add_node(f"{floor} {line}", xs[line], ys[floor], 0)
        model.def_support(f"{floor} {line}", floor == 0, floor == 0, True, True, True, floor == 0)
    for number, (kind, storey, place) in enumerate(frame.model.members):
        other = f"{storey + 1} {place + 1}" if kind == "beam" else f"{storey} {place}"
        model.add_member(str(number), f"{storey + 1} {place}", other, "steel", f"{kind}_{storey}")
        if kind == "beam":
            model.add_member_dist_load(str(number), "FY", *[-gravity[storey] / 12] * 2, case="G")
    for storey, force in enumerate(wind):
        model.add_node_load(f"{storey + 1} 0", "FX", force, case="W")
    model.add_load_combo("both", {"G": 1, "W": 1})
    model.add_load_combo("service", {"W": 0.6})
    model.analyze_linear()

    response, members = frame.analyse_plain_drift(design), model.members.values()
    assert response["axial"][:, 1] == approx([-each.axial(0, "both") for each in members])
    moments = [[m.moment("Mz", at * m.L(), "both") for at in (0, 0.5, 1)] for m in members]
    assert response["moment"][:, 1] == approx(np.abs(moments).max(axis=1))
    sways = [model.nodes[f"{floor} 0"].DX["service"] for floor in range(4)]
    assert response["drift"] == approx(400 * np.diff(sways) / np.diff(ys))


@pytest.mark.parametrize("name", ["truss10", "truss10-continuous", "truss25", "truss72"])
def test_a_truss_in_two_stages_is_the_same_problem(name):
    plain, staged = problems.get(name), problems.get(f"{name}-staged")
    assert staged.best_known == plain.best_known
    for design in plain.space.sample(5, seed=1):
        assert values(staged.objective(design)) == approx(values(plain.objective(design)))
        # Scaling every area leaves the forces as they are, so this estimate is exact.
        doubled = {group: 2 * area for group, area in design.items()}
        estimate = staged.objective.check(doubled, staged.objective.analyse(design))
        assert values(estimate) == approx(values(plain.objective(doubled)))
