"""The p-median problem, by Teitz and Bart's (1968) exchange of one facility at a time."""

from collections.abc import Collection

import numpy as np

from harmonix.numerics.arrays import Floats


def best_facilities(
    costs: Floats, most: int, start: Collection[int], fixed: Collection[int] = ()
) -> list[int]:
    """Return up to ``most`` columns with a low sum of each row's least cost among them."""

    def with_one_more(kept: list[int]) -> tuple[float, list[int]]:
        served = costs[:, kept].min(axis=1, initial=np.inf)
        totals = np.minimum(costs, served[:, None]).sum(axis=0)
        return float(totals.min()), sorted({*kept, int(totals.argmin())})

    def improved(chosen: list[int]) -> tuple[float, list[int]]:
        for _ in range(most - len(chosen)):
            chosen = with_one_more(chosen)[1]
        best = float(costs[:, chosen].min(axis=1).sum()), chosen
        while True:
            others = ([c for c in best[1] if c != gone] for gone in best[1] if gone not in fixed)
            found = min(map(with_one_more, others), default=best)
            if not found[0] < best[0]:
                return best
            best = found

    return min(improved(sorted(start)), improved(sorted(fixed)))[1] if costs.size else []
