"""Finds the designs that a surrogate likes best, within a box of positions."""

import warnings
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from harmonix.methods.auto.settings import Surrogates
from harmonix.methods.auto.surrogate.model import Surrogate
from harmonix.ranking.measurement import Vector
from harmonix.space.geometry import Geometry, Mask, Positions
from harmonix.space.layout import Codes


class Region(NamedTuple):
    """A box around a design. ``strides`` is the step between values, or 0 for a real slot."""

    centre: Positions
    lower: Positions
    upper: Positions
    strides: Vector
    unordered: Mask

    @classmethod
    def around(cls, geometry: Geometry, codes: Codes, radius: float) -> "Region":
        """Return the box of a radius. It holds every choice, and each next value."""
        counts, centre = geometry.counts(codes), np.nan_to_num(geometry.positions(codes), nan=0.5)
        strides = np.where(counts > 1, 1 / (counts - 1), 0)
        reach = np.where(geometry.unordered, 1, np.maximum(radius, strides)) * (counts > 1)
        lower, upper = (centre - reach).clip(0, 1), (centre + reach).clip(0, 1)
        return cls(centre, lower, upper, strides, geometry.unordered)

    def snapped(self, positions: Positions) -> Positions:
        """Return the nearest positions in the box that stand for values."""
        inside, whole = np.minimum(np.maximum(positions, self.lower), self.upper), self.strides > 0
        rounded = np.rint(inside / np.where(whole, self.strides, 1)) * self.strides
        return np.where(whole, rounded, inside)


def ranked_candidates(
    model: Surrogate, region: Region, seeds: Positions, boldness: float, rng: np.random.Generator
) -> Positions:
    """Return positions by falling appeal, from a few generations of evolution on the model."""
    count = Surrogates.CANDIDATES
    anywhere = rng.uniform(region.lower, region.upper, (count, len(region.centre)))
    pool = region.snapped(np.vstack([seeds, _mutated(seeds, region, 2 * count, rng), anywhere]))
    appeals = model.appeal(pool, boldness)
    for generation in range(Surrogates.GENERATIONS + 1):
        ranked = pool[np.unique(-appeals, return_index=True)[1]]
        if generation == Surrogates.GENERATIONS:
            break
        # Differences between good candidates run along the model's valleys.
        elite = ranked[: Surrogates.ELITE]
        a, b, c = elite[(rng.random((3, count)) ** [[2], [1], [1]] * len(elite)).astype(int)]
        crossed = a + rng.uniform(Surrogates.LEAST_F, 1, (count, 1)) * (b - c)
        mutated = _mutated(elite[: Surrogates.MUTATED_ELITE], region, count, rng)
        children = region.snapped(np.vstack([crossed, mutated]))
        pool = np.vstack([pool, children])
        appeals = np.append(appeals, model.appeal(children, boldness))
    return ranked


def _mutated(parents: Positions, region: Region, count: int, rng: np.random.Generator) -> Positions:
    """Change from one to all of the slots, by steps from fine to the size of the region."""
    shape, strides = (count, len(region.centre)), region.strides
    children = parents[rng.integers(len(parents), size=count)]
    changed = rng.random(shape) < shape[1] ** -rng.random((count, 1))
    shares = Surrogates.FINEST_MUTATION ** rng.random((count, 1))
    lengths = np.maximum(
        shares * (region.upper - region.lower) / 2, Surrogates.LEAST_STRIDE * strides
    )
    choices = rng.uniform(-strides / 2, 1 + strides / 2, shape)
    moved = np.where(region.unordered, choices, children + lengths * rng.standard_normal(shape))
    return np.where(changed, moved, children)


class _Spent(Exception):
    """Stops SLSQP, whose line searches have no limit of their own."""


def minimiser(
    model: Surrogate, region: Region, start: Positions, margins: Vector | float = 0.0
) -> Positions:
    """Return the least mean cost within the mean limits, taking all ordered slots as real."""
    free = ~region.unordered & (region.upper > region.lower)
    if not free.any():
        return start
    position, widths = start.copy(), (region.upper - region.lower)[free]
    sizes = np.linalg.norm(model.slopes(start)[1][:, free] * widths, axis=1) + 1e-12
    sizes[0] /= Surrogates.FIRST_SQP_STEP
    offsets = np.append(0, margins / sizes[1:] + Surrogates.LEAST_MARGIN)
    known: dict[bytes, tuple[Vector, Vector]] = {}

    def at(step: Vector) -> tuple[Vector, Vector]:
        if (key := step.tobytes()) not in known:
            if len(known) == Surrogates.SQP_EVALUATIONS:
                raise _Spent
            position[free] = start[free] + step * widths
            means, slopes = model.slopes(position)
            known[key] = means / sizes + offsets, slopes[:, free] * widths / sizes[:, None]
        return known[key]

    limits = {"type": "ineq", "fun": lambda x: -at(x)[0][1:], "jac": lambda x: -at(x)[1][1:]}
    ends = [(end - start)[free] / widths for end in (region.lower, region.upper)]
    with warnings.catch_warnings(), suppress(_Spent):
        warnings.filterwarnings("ignore", "Values in x were outside bounds")
        minimize(  # type: ignore[call-overload, unused-ignore]
            lambda step: (at(step)[0][0], at(step)[1][0].copy()),  # It misreads a strided array
            np.zeros(len(widths)),
            jac=True,
            method="SLSQP",
            bounds=np.column_stack(ends),
            constraints=[limits] if len(sizes) > 1 else [],
            options={"ftol": Surrogates.SQP_TOLERANCE},
        )
    # It may stop anywhere, so take the best point that it has seen.
    outputs = np.array([means for means, _ in known.values()])
    merits = outputs[:, 0] + Surrogates.MERIT_WEIGHT * outputs[:, 1:].clip(0).sum(axis=1)
    step = np.frombuffer(list(known)[np.nan_to_num(merits, nan=np.inf).argmin()])
    position[free] = start[free] + np.nan_to_num(step) * widths
    return position.clip(region.lower, region.upper)
