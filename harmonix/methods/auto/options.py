"""The default method's options."""

from collections.abc import Iterator
from typing import Any, ClassVar

from harmonix.methods.base import Method, Proposal, Search, Steps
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
    surrogates : bool
        Choose designs by Gaussian-process models of the trials. They are part of the refinement.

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
    surrogates: bool = True

    def _search(self, search: Search) -> Steps[None]:
        # This loads SciPy, which `import harmonix` must not.
        from harmonix.methods.auto.turns import Turns

        turns = Turns(search, self)
        while True:
            for record in search.take_added():
                turns.offer(record)
            yield from turns.next()

    def _stream(self, search: Search) -> Iterator[Proposal]:
        from harmonix.methods.auto.side_by_side import side_by_side

        return side_by_side(search, self)
