import pytest

import harmonix as hx
from harmonix.catalogues import HEB, IPE
from tests.enumeration import every_design, example, feasible_values


@pytest.mark.parametrize("name", ["concrete_beam", "pump_and_motor"])
def test_the_answer_equals_brute_force_in_a_twentieth_of_its_evaluations(name):
    module = example(name)
    designs = every_design(module.space)
    best = min(feasible_values(module.evaluate, designs))
    result = hx.minimize(
        module.evaluate, module.space, max_evals=len(designs) // 20, target=best, seed=1
    )
    assert (result.feasible, result.objective) == (True, best)


def test_the_portal_frame_reaches_the_optimum_in_a_twentieth_of_its_designs():
    frame = example("portal_frame")
    designs = every_design(frame.space)
    assert all(design["beam"].b <= design["column"].b for design in designs)
    # Brute force takes minutes here. tests.benchmarks.catalogue_examples repeats it.
    optimum = {"column": IPE["IPE 450"], "beam": IPE["IPE 360"], "pitch": 6, "bases": "pinned"}
    budget, best = len(designs) // 20, frame.cost(optimum)
    result = hx.minimize(frame.evaluate, frame.space, max_evals=budget, target=best, seed=1)
    assert (result.feasible, result.design) == (True, optimum)


def test_the_frame_s_analysis_matches_the_formula_for_a_flat_portal():
    module, column, beam = example("portal_frame"), HEB["HEB 300"], IPE["IPE 400"]
    frame = module.analyse({"column": column, "beam": beam, "pitch": 0, "bases": "pinned"})
    load = module.ROOF + beam.mass * 9.81e-3
    stiffness = beam.Iy / column.Iy * module.HEIGHT / module.SPAN
    # The wind's moments at the two eaves are equal and opposite.
    eaves = frame.members["BC"].moment("Mz", 0) + frame.members["CD"].moment("Mz", module.SPAN / 2)
    expected = load * module.SPAN**2 / (4 * (2 * stiffness + 3))
    assert abs(eaves) / 2 == pytest.approx(expected, rel=0.005)


def test_the_supplier_s_workbook_is_read_whole():
    module = example("pump_and_motor")
    assert (len(module.pumps), len(module.motors)) == (260, 108)
    assert module.pumps[0]["part no."] == "00410"
    assert all(200 < row.price < 20_000 for row in module.pumps + module.motors)
