"""The fixture is never written again: a later format gets a file of its own."""

import dataclasses
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

import harmonix as hx


@dataclasses.dataclass
class Forces:
    axial: np.ndarray
    case: tuple


def tie_space():
    space = hx.DesignSpace({"area": hx.Continuous(100, 5000), "bolts": hx.Integer(2, 6)})
    space.require("room", lambda c: hx.at_most(c["area"] / c["bolts"], 2000))
    return space


def analyse(design):
    return Forces(np.array([470e3, -1e3 * design["bolts"]]), ("wind", np.int32(2)))


def check(design, forces, limit=235):
    if design["bolts"] == 6:
        return float("nan"), {"spacing": hx.at_most(6, 5)}
    stress = hx.at_most(abs(forces.axial) / design["area"], limit, labels=["tie", "cleat"])
    return design["area"], {"stress": stress, "spacing": hx.at_most(design["bolts"], 5)}


@pytest.fixture
def stored(study):
    with closing(sqlite3.connect(study)) as database:
        database.executescript(Path(__file__).with_name("format2.sql").read_text("utf-8"))
    return study


def test_format_2_reads(stored):
    old = hx.load(stored)
    assert (len(old.trials), old.n_evals, old.seed, old.settings.legs) == (7, 5, 3, 2)
    assert (old.design, old.constraints["room"].value) == ({"area": 2100, "bolts": 2}, 1050)
    known, outside, first, *_ = old.trials
    assert (known.origin, outside.in_space, first.origin) == ("known/given", False, "start/given")
    assert (first.constraints["stress"].labels, first.response.case) == (
        ("tie", "cleat"),
        ("wind", 2),
    )
    assert first.response.axial.tolist() == [470e3, -2e3]
    assert old.trials[3].failure and not old.trials[3].constraints["spacing"].satisfied


def test_format_2_goes_on_with_its_pending_designs_and_another_check(stored):
    def stricter(design, forces):
        return check(design, forces, limit=200)

    options = {"max_evals": 12, "asynchronous": True, "study": stored}
    with hx.Optimizer(tie_space(), check=stricter, **options) as optimizer:
        assert (len(optimizer.pending), optimizer.result().trials[2].feasible) == (2, False)
    new = hx.minimize(hx.Staged(analyse, stricter), tie_space(), **options)
    assert (new.n_evals, len(new.trials), new.objective >= 2350) == (12, 14, True)
