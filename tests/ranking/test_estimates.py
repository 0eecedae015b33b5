"""Checking other designs against one trial's response."""

from collections import namedtuple
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pytest

import harmonix as hx
from harmonix.methods.base import Batch, Method

SPACE = hx.DesignSpace({"area": hx.Continuous(1, 9)})
Pair = namedtuple("Pair", "forces others")


@dataclass(frozen=True)
class Solved:
    pair: Pair


def analyse(design):
    return {"solved": Solved(Pair(np.array([2.0, 4.0]) * design["area"], [1.0]))}


def estimates(check, areas):
    """Return the estimates of some areas from an analysis at 2, and the result."""
    found = []

    class Estimating(Method):
        name: ClassVar[str] = "estimating"

        def _search(self, search):
            (record,) = yield Batch([np.array([2.0])], "first")
            found.extend(map(search.stages.estimator(record), np.array(areas)[:, None]))

    return found, hx.minimize(hx.Staged(analyse, check), SPACE, max_evals=9, method=Estimating())


def test_a_check_that_writes_to_its_response_spoils_nothing():
    def check(design, response):
        forces, others = response.pop("solved").pair
        forces *= others.pop() / design["area"]
        return design["area"], {"stress": hx.at_most(forces, 3)}

    found, result = estimates(check, [4.0, 4.0, 8.0])
    assert [each.values.tolist() for each in found] == [[1, 2], [1, 2], [0.5, 1]]
    assert result.n_evals == 1
    assert result.trials[0].response["solved"].pair.forces.tolist() == [4, 8]


@pytest.mark.parametrize("far", [lambda: 1 / 0, lambda: np.nan, lambda: (1.0, [1, 2]), dict])
def test_a_design_that_cannot_be_checked_is_a_failed_estimate(far):
    found, _ = estimates(lambda d, r: far() if d["area"] > 5 else (d["area"], [0.0]), [7.0, 3.0])
    assert [each.failure is None for each in found] == [False, True]
