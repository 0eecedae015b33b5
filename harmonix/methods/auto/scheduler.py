"""The scheduler: a bandit that shares out evaluations among operators, favouring those that pay."""

import logging
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from harmonix.methods.auto.operators.base import Operator
from harmonix.methods.auto.settings import Bandit, Scheduling
from harmonix.methods.base import Search, Steps
from harmonix.ranking.record import Record

_log = logging.getLogger("harmonix")

Judge = Callable[[], Callable[[list[Record]], float]]
"""Called as a turn begins. Returns the function that gives the gain of that turn's trials."""


@dataclass
class _Arm:
    """An operator's account. ``used`` is its evaluations over its weight: the least goes next."""

    operator: Operator
    used: float = 0.0
    gains: float = 0.0
    costs: float = 0.0
    empty_turns: int = 0
    running: int = 0
    last_charge: float = 1.0

    @property
    def available(self) -> bool:
        operator = self.operator
        wanted = operator.claims_turn or operator.weight > 0
        return wanted and (operator.side_by_side or not self.running)

    @property
    def place(self) -> tuple[bool, float]:
        """Its place in the queue. A turn under way is taken to cost what the last one did."""
        return not self.operator.claims_turn, self.used + self.running * self.last_charge

    @property
    def rate(self) -> float:
        return self.gains / (self.costs + Scheduling.PRIOR_COST)


def take_turn(operator: Operator, search: Search) -> Steps[tuple[list[Record], int]]:
    """Run one turn under the operator's name. Return its trials, and how many of them are new."""
    steps, trials, spent = operator.turn(), list[Record](), 0
    try:
        batch = next(steps)
        while True:
            count = len(search.records)
            answers = yield batch.by(operator.name)
            spent += len({trial.number for trial in answers if trial.number >= count})
            trials += answers
            batch = steps.send(answers)
    except StopIteration:
        return trials, spent


class Scheduler:
    """Gives each operator evaluations in proportion to its weight, plus a bonus for what it gains.

    The first listed wins a tie. The last must be quick and run side by side, since it takes over
    when the others are busy or the space runs out.
    """

    def __init__(
        self, search: Search, operators: Iterable[Operator], judge: Judge, bandit: Bandit
    ) -> None:
        self._search, self._judge, self._bandit = search, judge, bandit
        self._arms = [_Arm(each, each.delay / (each.weight or 1)) for each in operators]

    @property
    def recent_gain(self) -> float:
        """What all the operators have gained lately."""
        return sum(arm.gains for arm in self._arms)

    def turn(self) -> Steps[None]:
        """Run one turn of the operator that is due. Several turns may be under way at once."""
        available = [arm for arm in self._arms if arm.available]
        arm = min(available, key=lambda each: each.place)
        # One that has sat out does not make up for it afterwards.
        for idle in self._arms:
            if not idle.operator.weight:
                idle.used = max(idle.used, arm.used)
        claimed, gain_of = arm.operator.claims_turn, self._judge()
        arm.running += 1
        trials, spent = yield from take_turn(arm.operator, self._search)
        arm.running -= 1
        gain = gain_of(trials)
        self._book(arm, spent, 0.0 if claimed else gain, claimed)
        _log.debug("%s: %d evaluations, gain %.3g", arm.operator.name, spent, gain)

    def _book(self, arm: _Arm, spent: int, gain: float, claimed: bool) -> None:
        bonus, memory, least_gain = self._bandit
        fade = math.exp(-spent / (memory * len(self._search.records) + Scheduling.SHORTEST_MEMORY))
        for each in self._arms:
            each.gains *= fade
            each.costs *= fade
        arm.gains += gain
        arm.costs += spent
        if not claimed:
            best_rate = max(each.rate for each in self._arms) or 1
            bonus *= min(self.recent_gain / least_gain, 1) * arm.rate / best_rate
        weight = arm.operator.weight + bonus * arm.operator.bonus_share
        empty = not spent and arm is not self._arms[-1]
        arm.empty_turns = min(arm.empty_turns + 1, Scheduling.MOST_DOUBLINGS) if empty else 0
        if weight:
            arm.last_charge = (spent or Scheduling.EMPTY_TURN << arm.empty_turns) / weight
            arm.used += arm.last_charge
