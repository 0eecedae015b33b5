"""What an operator is."""

from abc import ABC, abstractmethod
from typing import ClassVar

from harmonix.methods.base import Steps


class Operator(ABC):
    """A way to propose designs, in turns that a scheduler gives it.

    The scheduler judges a turn by its trials, so an operator reports nothing. It reads what the
    others have found from the search that it was built with.

    Attributes
    ----------
    name
        The first part of its trials' origins.
    side_by_side
        Whether a turn may begin while an earlier one still waits for its trials.
    weight
        Its share of the evaluations while no operator gains. It may change. At 0 it sits out.
    claims_turn
        While true, it goes first whatever its share. What such a turn gains is not booked.
    bonus_share
        How much of the bonus for its gains it takes.
    delay
        It begins as if it had had so many evaluations.
    """

    name: ClassVar[str]
    side_by_side: ClassVar[bool] = False
    weight: float
    claims_turn = False
    delay = 0.0
    bonus_share = 1.0

    @abstractmethod
    def turn(self) -> Steps[None]:
        """Yield any number of batches, each labelled with its step."""
