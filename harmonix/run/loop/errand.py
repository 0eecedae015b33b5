"""A loop that does not search, but has some given designs evaluated."""

import dataclasses
from collections.abc import Sequence

from harmonix.run.loop.core import Loop
from harmonix.run.loop.journal import Journal
from harmonix.space.layout import Codes


def errand(parent: Loop, designs: Sequence[Codes], journal: Journal) -> Loop:
    """Return a loop of just these designs, in order, whose outcomes must fit the parent's."""
    settings = dataclasses.replace(
        parent.settings,
        searches=False,
        max_evals=len(designs),
        start=(),
        reserved=None,
        noisy=True,
        asynchronous=False,
        target=None,
        patience=None,
        callback=None,
        progress=False,
    )
    loop = Loop(parent.space, settings, parent.layout)
    loop.starts, loop.ledger.schema = list(designs), parent.ledger.schema
    loop.go_live(journal)
    return loop
