"""The harmony memory."""

from collections.abc import Iterator
from typing import Generic, TypeVar

from harmonix.errors import OptionError
from harmonix.ranking.record import Rank, rank_of

Member = TypeVar("Member")


class HarmonyMemory(Generic[Member]):
    """The best designs so far, under Deb's rules.

    A feasible design beats an infeasible one, two infeasible ones compare by violation, and two
    feasible ones by objective. Ties go to the lowest index.

    Parameters
    ----------
    size : int
        How many designs it holds when full.

    Examples
    --------
    >>> import harmonix as hx
    >>> memory = hx.HarmonyMemory(2)
    >>> memory.add("light but weak", 1.0, violation=0.2), memory.add("heavy", 9.0)
    (0, 1)
    >>> memory[memory.best_index], memory[memory.worst_index]
    ('heavy', 'light but weak')
    >>> memory.add("medium", 5.0)
    0
    """

    def __init__(self, size: int) -> None:
        if size < 1:
            raise OptionError(f"The memory's size is {size!r}. Give 1 or more.")
        self._size = size
        self._members: list[Member] = []
        self._ranks: list[Rank] = []
        self._worst: int | None = None

    @property
    def best_index(self) -> int:
        """The index of the best design."""
        return self._ranks.index(min(self._ranks))

    @property
    def worst_index(self) -> int:
        """The index of the worst design."""
        if self._worst is None:
            self._worst = self._ranks.index(max(self._ranks))
        return self._worst

    def add(self, design: Member, objective: float, violation: float = 0.0) -> int | None:
        """Offer a design. Once the memory is full it must beat the worst, which it replaces.

        Return the index that it took, or None if it was refused.
        """
        rank = rank_of(objective, violation)
        if len(self._members) < self._size:
            self._members.append(design)
            self._ranks.append(rank)
            self._worst = None
            return len(self._members) - 1
        index = self.worst_index
        if rank >= self._ranks[index]:
            return None
        self.replace(index, design, objective, violation)
        return index

    def replace(self, index: int, design: Member, objective: float, violation: float = 0.0) -> None:
        """Put a design in the place of another, whichever is better."""
        self._members[index] = design
        self._ranks[index] = rank_of(objective, violation)
        self._worst = None

    def __getitem__(self, index: int) -> Member:
        return self._members[index]

    def __iter__(self) -> Iterator[Member]:
        return iter(self._members)

    def __len__(self) -> int:
        return len(self._members)
