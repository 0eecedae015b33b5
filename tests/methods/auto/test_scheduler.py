"""How turns are shared out."""

from collections import Counter
from types import SimpleNamespace

import pytest

from harmonix.methods.auto.operators.base import Operator
from harmonix.methods.auto.scheduler import Scheduler
from harmonix.methods.auto.settings import Bandit
from harmonix.methods.base import Batch


class Fixed(Operator):
    def __init__(self, name, weight, count=1, side_by_side=True):
        self.name, self.weight, self.count, self.side_by_side = name, weight, count, side_by_side

    def turn(self):
        yield Batch([None] * self.count, "step")


def scheduler_of(*operators, gaining=None):
    def gain(trials):
        return float(trials[0].origin == f"{gaining}/step")

    search = SimpleNamespace(records=[])
    return Scheduler(search, operators, lambda: gain, Bandit(6, 0.3, 0.02)), search.records


def shares(*operators, gaining=None):
    scheduler, records = scheduler_of(*operators, gaining=gaining)
    while len(records) < 1000:
        turn, count = scheduler.turn(), len(records)
        for origin in next(turn).origins:
            records.append(SimpleNamespace(number=len(records), origin=origin))
        with pytest.raises(StopIteration):
            turn.send(records[count:])
    return Counter(record.origin[0] for record in records)


def test_evaluations_follow_the_weights_whatever_the_length_of_a_turn():
    found = shares(Fixed("a", 3, count=10), Fixed("b", 0), Fixed("c", 1))
    assert found == pytest.approx({"a": 750, "c": 250}, abs=10)


def test_the_operator_that_gains_gets_the_bonus():
    found = shares(Fixed("a", 1), Fixed("b", 1), gaining="b")
    assert found == pytest.approx({"a": 125, "b": 875}, abs=10)


def test_a_claim_goes_first_but_a_busy_operator_is_passed_over():
    claimant = Fixed("b", 0, side_by_side=False)
    claimant.claims_turn = True
    scheduler, _ = scheduler_of(Fixed("a", 1), claimant, Fixed("c", 1))
    turns = [scheduler.turn() for _ in range(3)]
    assert [next(turn).origins for turn in turns] == [["b/step"], ["a/step"], ["c/step"]]
