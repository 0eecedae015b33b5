"""The designs that a run evaluates before its method's: the user's starts, as a rule."""

import heapq
from collections.abc import Iterable
from itertools import chain, islice
from typing import Any

from harmonix.errors import SpaceError
from harmonix.methods.base import Batch, Search, Steps
from harmonix.ranking.ledger import Ledger
from harmonix.ranking.record import Record, by_rank
from harmonix.run.result import ParetoResult, Result
from harmonix.run.trial import Trial
from harmonix.space.layout import Codes, Layout, OutsideSpaceError

START = "start/given"
# This many start designs show the constraints' sizes without help from random ones.
_STARTS_THAT_SET_SCALES = 5
# A method starts from this many of the best trials that the run has already.
_MOST_KNOWN = 50
_MOST_DRAWS = 5000


def start_codes(start: Iterable[Any], layout: Layout) -> list[Codes]:
    """Return the designs of the option ``start``, or raise if one is outside the space."""
    starts = []
    for index, given in enumerate(start):
        try:
            starts += [layout.codes_of(design, lenient=True) for design in _designs_in(given)]
        except OutsideSpaceError as error:
            raise SpaceError(
                f"start[{index}] is outside the space: {str(error).rstrip('.')}. "
                "Correct it or leave it out."
            ) from None
    return starts


def _designs_in(start: Any) -> list[Any]:
    """Return the designs that an item of ``start`` stands for: a result's are its best."""
    if isinstance(start, Result | ParetoResult):
        front = start.front if isinstance(start, ParetoResult) else []
        return [trial.design for trial in front or filter(None, [start.best])]
    return [start.design if isinstance(start, Trial) else start]


def opening(
    search: Search, ledger: Ledger, starts: list[Codes], reserved: Iterable[Any] | None
) -> Steps[None]:
    """Propose the first designs, and set the trials that the method begins with.

    If a table of known trials waits for an outcome of the run's own, ``reserved`` has its designs.
    """
    if reserved is not None:
        layout = search.layout
        taken = {layout.pack(layout.codes_of(design, lenient=True)) for design in reserved}
        while all(record.failed for record in (*ledger.records, *ledger.outside)):
            yield Batch(_fresh(search, starts, taken), "start/random")
    best = heapq.nsmallest(_MOST_KNOWN, ledger.records, key=by_rank)
    known = [record for record in chain(best, ledger.archive or ()) if not record.failed]
    search.added.clear()
    started: list[Record] = (yield Batch(starts, START)) if starts else []
    search.known = list(dict.fromkeys([*started, *known]))
    if len(search.known) >= _STARTS_THAT_SET_SCALES:
        ledger.settle()


def _fresh(search: Search, starts: list[Codes], taken: set[bytes]) -> list[Codes]:
    """Return a batch of designs that are not taken, if there are any: starts first."""
    layout, taken = search.layout, {*taken, *search.numbers, *search.under_way}
    drawn = (layout.sample(search.rng, 1)[0] for _ in range(_MOST_DRAWS))
    fresh = (codes for codes in chain(starts, drawn) if layout.pack(codes) not in taken)
    return list(islice(fresh, search.batch_size or 1)) or layout.sample(search.rng, 1)
