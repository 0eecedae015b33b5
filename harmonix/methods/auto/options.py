"""The default method's options, and its start."""

from typing import Any, ClassVar

import numpy as np

from harmonix.methods.base import Batch, Method, Search, Steps
from harmonix.ranking.archive import ParetoArchive, VolumeArchive


class Auto(Method):
    """The default method, ``method="auto"``: harmony search with differential steps and refinement.

    It needs no tuning. The options turn parts off, to measure what each contributes.

    Parameters
    ----------
    differential : bool
        Adjust pitch along differences between members of the memory.
    refinement : bool
        Descend on models of the cost and of each constraint.
    jumps : bool
        Move a few variables of a local optimum, and refine from there.
    tweaks : bool
        Improvise on the best design alone.

    Examples
    --------
    >>> import harmonix as hx
    >>> beam = hx.problems.get("welded-beam")
    >>> for method in "auto", hx.methods.Auto(refinement=False):
    ...     result = hx.minimize(beam.objective, beam.space, max_evals=200, method=method, seed=1)
    ...     print(result.objective < 1.001 * beam.best_known)
    True
    False
    """

    name: ClassVar[str] = "auto"
    finds_fronts: ClassVar[bool] = True
    _archive: ClassVar[type[ParetoArchive[Any]]] = VolumeArchive

    differential: bool = True
    refinement: bool = True
    jumps: bool = True
    tweaks: bool = True

    def _search(self, search: Search) -> Steps[None]:
        # The models meet overflows and empty divisions by design. NumPy is silenced for them
        # alone, and not while the objective runs.
        steps, trials = self._steps(search), None
        while True:
            with np.errstate(all="ignore"):
                batch = next(steps) if trials is None else steps.send(trials)
            trials = yield Batch(batch, "search")

    def _steps(self, search: Search) -> Steps[None]:
        # These load SciPy, which `import harmonix` must not.
        from harmonix.methods.auto.front import FrontSearch
        from harmonix.methods.auto.kit import Kit
        from harmonix.methods.auto.pursuit import Pursuit
        from harmonix.methods.refine.goal import Goal

        # Refinement gains more from an early start than from a good one.
        count = max(4, search.batch_size or 0, len(search.known))
        first = yield from search.populate(count)
        while all(record.failed for record in first):
            first = yield search.layout.sample(search.rng, count)
        kit = Kit(search, self.differential, self.refinement, self.jumps, self.tweaks)
        if search.archive is not None:
            yield from FrontSearch(kit, search.archive, first).steps()
        pursuit = Pursuit(kit, Goal(), first)
        while True:
            yield from pursuit.turn()
