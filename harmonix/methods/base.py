"""What a method is, and what it may know about the run."""

from abc import abstractmethod
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any, ClassVar, NamedTuple, TypeAlias, TypeVar

import numpy as np
from pydantic import BaseModel, ConfigDict, ValidationError

from harmonix.errors import OptionError, suggestion
from harmonix.ranking.archive import ParetoArchive
from harmonix.ranking.measurement import Equalities
from harmonix.ranking.record import Record, by_rank
from harmonix.ranking.staged import Stages
from harmonix.space.layout import Codes, Layout

Returned = TypeVar("Returned")
NOT_WAITED_FOR = "it is still under way"


class Batch(list[Codes]):
    """Designs to evaluate together, each labelled with the step that proposed it.

    Attributes
    ----------
    origins
        For each design, its step, or ``operator/step`` once `by` has named the operator.
    ahead
        For spare workers: gives the designs that are likely to be asked for next.
    stand_in
        For spare workers: given a late design's place and a count from 1, gives another whose
        trial would do as well, or None.
    dispensable
        Whether a very late design may be answered as a failure, for the reason `NOT_WAITED_FOR`.
    """

    dispensable = False
    ahead: "Callable[[], Batch] | None" = None
    stand_in: Callable[[int, int], Codes | None] | None = None

    def __init__(self, designs: Iterable[Codes], step: str) -> None:
        self.extend(designs)
        self.origins = [step] * len(self)

    def join(self, other: "Batch") -> "Batch":
        """Take in another batch's designs, with their labels, and return this batch."""
        self.extend(other)
        self.origins += other.origins
        return self

    def by(self, operator: str) -> "Batch":
        """Name the operator of the designs that have none yet, and return this batch."""
        self.origins = [origin_of(operator, label) for label in self.origins]
        return self


@cache
def origin_of(operator: str, label: str) -> str:
    """Return ``operator/step``. It is cached, so that a long run's trials share a few strings."""
    return label if "/" in label else f"{operator}/{label}"


Steps: TypeAlias = Generator[Batch, list[Record], Returned]
"""Yields batches of designs, and is sent their trials in the same order."""


class Proposal(NamedTuple):
    """One design of an asynchronous run, its ``operator/step``, and what is to get its trial."""

    codes: Codes
    origin: str
    receive: Callable[[Record], None]


@dataclass
class Search:
    """A method's view of the run.

    Attributes
    ----------
    batch_size
        The user's choice, or None for the method's own default.
    records
        Every trial so far, in order.
    numbers
        The trial number of each design seen, by key. Proposing one again costs nothing.
    archive
        The front so far, if the run has several objectives.
    known
        Trials to start from: the user's start designs, and the best of those that it has already.
    added
        Trials that the user has given since.
    under_way
        In an asynchronous run, the ticket of each design that is being evaluated, by key.
    stages
        The responses and the check of an objective in two stages, or None for a plain one.
    equalities
        The constraints that have been equalities. When more are, each trial has more limit rows.
    """

    layout: Layout
    rng: np.random.Generator
    max_evals: int
    batch_size: int | None
    noisy: bool
    records: Sequence[Record]
    numbers: Mapping[bytes, int]
    archive: ParetoArchive[Record] | None
    known: list[Record] = field(default_factory=list)
    added: list[Record] = field(default_factory=list)
    under_way: dict[bytes, int] = field(default_factory=dict)
    asynchronous: bool = False
    stages: Stages | None = None
    equalities: Equalities = field(default_factory=Equalities)

    @property
    def spent(self) -> float:
        """The share of the budget that is used, on which schedules run."""
        return len(self.records) / self.max_evals

    def take_added(self) -> list[Record]:
        """Return the trials that the user has added since this was last asked."""
        added, self.added = self.added, []
        return added

    def codes(self, record: Record) -> Codes:
        """Return a trial's design, in an array of its own."""
        return self.layout.unpack(record.key)

    def populate(self, size: int, pool: int = 0) -> Steps[list[Record]]:
        """Top up the known trials with random ones, to ``size`` or ``pool``, and keep the best."""
        records = list(self.known)
        missing = max(size, pool) - len(records)
        if missing > 0:
            records += yield Batch(self.layout.sample(self.rng, missing), "random").by("start")
        return records if len(records) == size else sorted(records, key=by_rank)[:size]


class Method(BaseModel):
    """A way to search, with its options. It only proposes: the loop does the evaluating."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    name: ClassVar[str]
    finds_fronts: ClassVar[bool] = False
    _archive: ClassVar[type[ParetoArchive[Any]]] = ParetoArchive

    def __init__(self, /, **options: Any) -> None:
        try:
            super().__init__(**options)
        except ValidationError as error:
            reasons = " ".join(map(self._explain, error.errors()))
            raise OptionError(f"{type(self).__name__}: {reasons}") from None

    @classmethod
    def _explain(cls, problem: Any) -> str:
        if not problem["loc"]:
            return f"{problem['msg'].removeprefix('Value error, ')}."
        option = problem["loc"][0]
        if problem["type"] == "extra_forbidden":
            return f"there is no option {option!r}. {suggestion(option, cls.model_fields)}"
        return f"{option} is {problem['input']!r}. {problem['msg']}."

    @abstractmethod
    def _search(self, search: Search) -> Steps[None]:
        """Propose designs until stopped. Returning means that the method has converged."""

    def _stream(self, search: Search) -> Iterator[Proposal]:
        """Propose a design whenever asked, whatever is under way. Only some methods can."""
        raise NotImplementedError
