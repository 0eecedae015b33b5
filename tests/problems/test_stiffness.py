import numpy as np
import pytest

from harmonix.problems.stiffness import Truss


def test_a_wall_bracket_agrees_with_statics_and_virtual_work():
    cases = [{3: (0, -30)}, {3: (10, 0)}]
    bracket = Truss([(0, 0), (0, 3), (4, 0)], [(1, 3), (2, 3)], [1, 2], cases, modulus=1000)
    stresses, displacements = bracket.analyse(np.array([2.0, 5.0]))
    assert stresses == pytest.approx(np.array([[-40 / 2, 50 / 5], [10 / 2, 0]]))
    assert displacements[0, 2, 1] == pytest.approx(-(40**2 * 4 / 2 + 50**2 * 5 / 5) / 30 / 1000)
    assert not displacements[:, :2].any()
