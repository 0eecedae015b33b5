"""What the parts of one run share."""

from collections.abc import Callable
from typing import Protocol

from harmonix.methods.base import Returned, Search, Steps
from harmonix.methods.improviser import Improviser, decayed
from harmonix.methods.refine.refiner import Refiner
from harmonix.ranking.record import Record
from harmonix.space.geometry import Geometry
from harmonix.space.layout import Codes

_FIRST_BANDWIDTH, _LAST_BANDWIDTH = 0.1, 0.002
_WIDEST_TWEAK = 0.2
_BATCH_SIZE = 8
_REPEATS_BEFORE_LUCK = 100
# Two workers may stand idle for this many evaluations, and this share of the run besides.
_IDLE_AT_FIRST, _IDLE_SHARE = 5, 0.025


class Breeder(Protocol):
    """Proposes any number of independent designs, and learns from their trials."""

    def propose(self, count: int) -> list[Codes]: ...

    def learn(self, records: list[Record]) -> None: ...


class Kit:
    """The run, the parts that are switched on, and the ways to make a batch."""

    def __init__(
        self, search: Search, differential: bool, refinement: bool, jumps: bool, tweaks: bool
    ) -> None:
        self.search, self.rng, self.batch_size = (
            search,
            search.rng,
            search.batch_size or _BATCH_SIZE,
        )
        self.differential, self.refinement = differential, refinement
        self.jumps, self.tweaks = jumps and refinement, tweaks
        self.geometry = Geometry(search.layout, search.rng, whole_catalogues=True)
        self.refiner = Refiner(
            search, next(record for record in search.records if not record.failed)
        )
        slots = search.layout.size + 1
        self._tweaker = Improviser(search.layout, search.rng, 1 - 0.2 / slots, 0.9 / slots)
        self._idle = self._repeats = 0

    @property
    def bandwidth(self) -> float:
        """The improviser's bandwidth at this stage of the run."""
        return decayed(_FIRST_BANDWIDTH, _LAST_BANDWIDTH, self.search.spent)

    def tweak(self, codes: Codes) -> Codes:
        """Improvise on one design: change a slot or two, by a step from fine to wide."""
        for _ in range(4):
            bandwidth = decayed(0.3 * self.bandwidth, _WIDEST_TWEAK, self.rng.random())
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
        for _ in range(5 * (self._repeats < _REPEATS_BEFORE_LUCK)):
            codes, wanted = improvise() if wanted is None else wanted, None
            if (key := layout.pack(codes)) not in self.search.numbers and key not in taken:
                break
        else:
            key = layout.pack(codes := layout.sample(self.rng, 1)[0])
        self._repeats = self._repeats + 1 if key in self.search.numbers else 0
        taken.add(key)
        return codes

    def accompany(self, steps: Steps[Returned], breeder: Breeder) -> Steps[Returned]:
        """Fill up the short batches of a descent with a breeder's designs, to keep workers busy."""
        search = self.search
        try:
            batch = next(steps)
            while True:
                new = sum(
                    search.noisy or search.layout.pack(codes) not in search.numbers
                    for codes in batch
                )
                room = -new % (search.batch_size or 2)
                may_idle = self._idle < _IDLE_AT_FIRST + _IDLE_SHARE * len(search.records)
                if room and may_idle and not search.batch_size:
                    room, self._idle = 0, self._idle + 1
                trials = yield [*batch, *(breeder.propose(room) if room else ())]
                if room:
                    breeder.learn(trials[len(batch) :])
                batch = steps.send(trials[: len(batch)])
        except StopIteration as stop:
            returned: Returned = stop.value
            return returned
