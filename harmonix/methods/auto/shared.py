"""What the operators of one run share."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple, Protocol

from harmonix.methods.auto.local.search import LocalSearch
from harmonix.methods.auto.options import Auto
from harmonix.methods.auto.settings import Scheduling, Tweaks
from harmonix.methods.base import Batch, Returned, Search, Steps
from harmonix.methods.improviser import Improviser, decayed
from harmonix.ranking.record import Record
from harmonix.ranking.table import TrialTable
from harmonix.space.geometry import Geometry
from harmonix.space.layout import Codes


class Offspring(NamedTuple):
    """Independent designs, and the function that must be given their trials."""

    batch: Batch
    learn: Callable[[list[Record]], None]


class Breeder(Protocol):
    """Proposes any number of independent designs."""

    def propose(self, count: int) -> Offspring: ...


class Shared:
    """The run, its options, its table of trials, and the ways to make a batch."""

    def __init__(self, search: Search, options: Auto) -> None:
        self.search, self.options, self.rng = search, options, search.rng
        self.batch_size = search.batch_size or Scheduling.BATCH_SIZE
        self.geometry = Geometry(search.layout, search.rng, whole_catalogues=True)
        self.table = TrialTable(search.records, search.layout)
        slots = search.layout.size + 1
        self._tweaker = Improviser(
            search.layout, search.rng, 1 - Tweaks.REDRAWN / slots, Tweaks.ADJUSTED / slots
        )
        self._idle = self._repeats = 0

    @cached_property
    def local(self) -> LocalSearch:
        """The local search. It needs a trial that did not fail."""
        return LocalSearch(self.search, next(r for r in self.search.records if not r.failed))

    @property
    def bandwidth(self) -> float:
        """The improviser's bandwidth at this stage of the run."""
        return decayed(Tweaks.FIRST_BANDWIDTH, Tweaks.LAST_BANDWIDTH, self.search.spent)

    def tweak(self, codes: Codes) -> Codes:
        """Improvise on one design: change a slot or two, by a step from fine to wide."""
        for _ in range(Tweaks.TRIES):
            bandwidth = decayed(Tweaks.FINEST * self.bandwidth, Tweaks.WIDEST, self.rng.random())
            tweaked = self._tweaker.improvise(codes[None], bandwidth)
            if tweaked.tobytes() != codes.tobytes():
                break
        return tweaked

    def first_new(
        self, wanted: Codes | None, improvise: Callable[[], Codes], taken: set[bytes]
    ) -> Codes:
        """Return the first that is new: the wanted design, an improvised one or a random one."""
        layout = self.search.layout
        # Once even random designs have all been seen, only luck can find what is left.
        hopeful = self._repeats < Scheduling.REPEATS_BEFORE_LUCK
        for _ in range(Scheduling.TRIES_FOR_A_NEW_DESIGN * hopeful):
            codes, wanted = improvise() if wanted is None else wanted, None
            if (key := layout.pack(codes)) not in self.search.numbers and key not in taken:
                break
        else:
            key = layout.pack(codes := layout.sample(self.rng, 1)[0])
        self._repeats = self._repeats + 1 if key in self.search.numbers else 0
        taken.add(key)
        return codes

    def filled(self, steps: Steps[Returned], breeder: Breeder) -> Steps[Returned]:
        """Fill up the short batches of a descent with a breeder's designs, to keep workers busy."""
        try:
            batch = next(steps)
            while True:
                count = len(batch)
                if room := self._room(batch):
                    offspring = breeder.propose(room)
                    trials = yield batch.join(offspring.batch.by("evolution"))
                    offspring.learn(trials[count:])
                else:
                    trials = yield batch
                batch = steps.send(trials[:count])
        except StopIteration as stop:
            returned: Returned = stop.value
            return returned

    def _room(self, batch: Batch) -> int:
        """Return how many designs to add to a batch."""
        search = self.search
        if search.asynchronous:
            return 0
        new = sum(search.noisy or search.layout.pack(each) not in search.numbers for each in batch)
        room = -new % (search.batch_size or 2)
        allowance = max(Scheduling.FEWEST_IDLE, Scheduling.IDLE_SHARE * search.max_evals)
        if room and self._idle < allowance and not search.batch_size:
            room, self._idle = 0, self._idle + 1
        return room
