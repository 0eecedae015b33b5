"""A reference for a frame with few different shapes, which does not use harmonix's search."""

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array, hstack, identity


def resized(frame, most, rounds=8):
    """Return the least feasible weight of a resizing loop whose program counts the shapes."""
    design, seen, best = {g: rows[-1] for g, rows in frame.choices.items()}, [], np.inf
    while design not in seen and len(seen) < rounds:
        seen.append(design)
        response = frame.analyse(design)
        weight, limits = frame.check(design, response)
        if max(each.value.max() for each in limits.values()) <= 1:
            best = min(best, weight)
        design = _lightest(frame, design, response, most)
    return best


def _lightest(frame, design, response, most):
    weight, limits = frame.check(design, response)
    drift, options = limits["drift"].value, []
    for number, (group, rows) in enumerate(frame.choices.items()):
        for row in rows:
            new_weight, new = frame.check(design | {group: row}, response)
            strong = new["strength"].value[frame.group_of_member == number].max() <= 1
            # No group of these frames is near so heavy a shape, and the program is much smaller.
            if strong and row.weight <= 260:
                options.append((number, row, new_weight - weight, new["drift"].value - drift))
    groups, rows, costs, drifts = zip(*options, strict=True)
    shapes, count = np.unique([row.name for row in rows], return_inverse=True)[1], len(rows)
    uses = csr_array((np.ones(count), (range(count), shapes)))
    takes = np.equal.outer(range(len(design)), groups).astype(float)
    padding = ((0, 0), (0, uses.shape[1]))
    constraints = [
        LinearConstraint(np.pad(takes, padding), 1, 1),
        LinearConstraint(np.pad(np.transpose(drifts), padding), ub=1 - drift),
        LinearConstraint(hstack([identity(count), -uses]), ub=0),
        LinearConstraint(np.append(np.zeros(count), np.ones(uses.shape[1])), ub=most),
    ]
    taken = milp(
        np.append(costs, np.zeros(uses.shape[1])),
        constraints=constraints,
        integrality=1,
        bounds=Bounds(0, 1),
        options={"mip_rel_gap": 1e-5, "node_limit": 300},
    ).x
    names = list(design)
    return {names[groups[at]]: rows[at] for at in np.flatnonzero(taken[:count] > 0.5)}
