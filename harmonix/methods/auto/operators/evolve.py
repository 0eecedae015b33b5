"""Turns for a population."""

from harmonix.methods.auto.operators.base import Operator
from harmonix.methods.auto.shared import Breeder
from harmonix.methods.base import Steps


class Evolve(Operator):
    """Evaluates a batch of a breeder's offspring."""

    name, side_by_side = "evolution", True

    def __init__(self, breeder: Breeder, count: int, weight: float, delay: float = 0) -> None:
        self._breeder, self._count, self.weight = breeder, count, weight
        self.delay = delay

    def turn(self) -> Steps[None]:
        offspring = self._breeder.propose(self._count)
        offspring.learn((yield offspring.batch))
