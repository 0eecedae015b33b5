"""Branch and bound, for programs in which real variables take up what a move leaves over."""

import heapq

import numpy as np

from harmonix.numerics.arrays import Floats, Mask
from harmonix.numerics.integer import Choice, IntegerProgram, Relaxation

# The work is limited by nodes, never by time, which would break a study's replay.
_SPARE_NODES = 24
_WHOLE = 1 - 1e-6


def branch_and_bound(
    program: IntegerProgram, root: Relaxation, ceiling: float, tried: list[Choice]
) -> tuple[Choice, Floats] | None:
    """Return the best untried choice under a ceiling, with its real step. It dives first."""
    groups, best, nodes = program.groups, None, 0
    queue: list[tuple[float, int, Mask]] = [(-np.inf, 0, np.ones(len(groups), dtype=bool))]
    while queue and nodes < _SPARE_NODES + 2 * program.group_count:
        bound, _, allowed = heapq.heappop(queue)
        if bound >= ceiling:
            break
        relaxed = program.relax(allowed) if nodes else root
        while (nodes := nodes + 1) and relaxed.cost < ceiling:
            choice = program.highest(relaxed.shares)
            if relaxed.shares[choice].min() > _WHOLE and not any(
                (choice == each).all() for each in tried
            ):
                best, ceiling = (choice, relaxed.step), relaxed.cost - 1e-3
                break
            undecided = choice[np.bincount(groups[allowed]) > 1]
            if not undecided.size:
                break
            option = undecided[relaxed.shares[undecided].argmin()]
            without, allowed = allowed.copy(), allowed & (groups != groups[option])
            without[option], allowed[option] = False, True
            heapq.heappush(queue, (relaxed.cost, nodes, without))
            if relaxed.shares[option] < _WHOLE:
                relaxed = program.relax(allowed)
    return best
