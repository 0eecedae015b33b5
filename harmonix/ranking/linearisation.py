"""A model's own estimate of what each single change does to a design."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from scipy.sparse import csr_array


@dataclass(frozen=True)
class Linearisation:
    """The effects of single moves about an analysed design, which are taken to add up.

    A subclass of `Staged` returns one from ``_linearise(design, response)``, and the search then
    uses it in place of calls to ``check``. Every variable must have a fixed list of values.

    Attributes
    ----------
    rows
        The limits at the analysed design: met at or below 0, and scaled to about 1. They are the
        model's own. They need not be the trial's constraints, nor the same at the next design, but
        one must be above 0 when the trial is infeasible.
    slots, codes
        For each move, its slot (the variables' copies, counted in order) and the index of the value
        that it takes there. Staying is not listed, and a move that is not listed is not made.
    costs
        A row for each move: what it adds to each objective, with the objective's own sign.
    effects
        A row for each move: what it adds to each of ``rows``. Finite.
    """

    rows: NDArray[np.float64]
    slots: NDArray[np.intp]
    codes: NDArray[np.intp]
    costs: NDArray[np.float64]
    effects: "csr_array[np.float64]"
