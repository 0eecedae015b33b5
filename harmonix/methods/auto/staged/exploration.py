"""Ways to leave a design that its own model cannot improve."""

import numpy as np

from harmonix.methods.auto.goal import Goal
from harmonix.methods.auto.settings import Descents, Exploring
from harmonix.methods.auto.staged.descent import Descent
from harmonix.methods.auto.staged.limits import MoveLimits
from harmonix.methods.auto.staged.model.approximation import Approximation
from harmonix.methods.auto.staged.model.estimate import outputs_of
from harmonix.methods.auto.staged.subproblem import Subproblem
from harmonix.methods.base import Steps
from harmonix.space.layout import Codes


def explore(goal: Goal, best: Approximation, ceiling: float, fruitless: int) -> Steps[Descent]:
    """Take one step away from an optimum, and descend while there is hope of beating a cost.

    The more analyses have been ``fruitless``, the likelier is a jump, which goes farthest.
    """
    rng = best.knowledge.search.rng
    descent = Descent(goal, best, best, ceiling)
    if rng.random() < np.interp(fruitless, Exploring.FRUITLESS, Exploring.JUMPS):
        label, (limits, landing) = "jump", _jumped(best)
        candidate = Subproblem(best, goal, limits).solve(landing)
        most = ceiling + Exploring.MODEST * abs(ceiling)
        wild = candidate and (candidate.cost > most or not candidate.feasible)
        if wild and ceiling < np.inf and fruitless < Exploring.MODEST_FOR:
            return descent
    elif rng.random() < np.interp(fruitless, Exploring.FRUITLESS, Exploring.OPTIMISTIC):
        label, limits = "optimistic", _optimistic(best)
        candidate = descent.propose(limits, ceiling)
    else:
        label, limits = "tilted", _tilted(best)
        candidate = descent.propose(limits, np.inf)
    if candidate is None or best.knowledge.is_tried(candidate.codes):
        return descent
    yield from descent.step(candidate, limits, label)
    model = descent.model
    if model is best:
        return descent
    if limits.held and rng.random() < Exploring.HOLDS:
        held = Descent(goal, model, model, ceiling, limits.held)
        yield from held.run(1)
        model = held.best
    # After a deliberate step uphill, any design that is better than that one is progress.
    descent = Descent(goal, model, descent.best if label == "optimistic" else model, ceiling)
    yield from descent.run(1)
    return descent


def _optimistic(best: Approximation) -> MoveLimits:
    """Discount each limit row's rises by up to the model's usual errors.

    A lighter member sheds load, so a size that seems just to fail may pass.
    """
    knowledge, origin = best.knowledge, best.origin
    most = (Exploring.OPTIMISM * knowledge.accuracy.relative_errors).clip(
        0, Exploring.MOST_OPTIMISM
    )
    discounts = most * np.sqrt(knowledge.search.rng.random())
    margins = np.minimum(origin, 0) * discounts / (1 - discounts)
    for trial in (each for each in knowledge.history if each.number > best.centre.number):
        outputs = outputs_of(trial.costs, trial.measurement)
        margins = np.where(outputs > 0, np.maximum(margins, -Exploring.REFUTED * outputs), margins)
    return MoveLimits(margins=margins)


def _tilted(best: Approximation) -> MoveLimits:
    """Make some slots seem cheaper and others dearer, which may shift the path of a load."""
    rng, size = best.knowledge.search.rng, len(best.codes)
    if rng.random() < Exploring.ALL_SLOTS:
        return MoveLimits(tilts=Exploring.ALL_TILT * rng.standard_normal(size))
    tilts, slots = np.zeros(size), rng.permutation(size)[: rng.geometric(Exploring.LAST_SLOT)]
    tilts[slots] = Exploring.TILT * rng.standard_normal(len(slots))
    return MoveLimits(tilts=tilts)


def _jumped(best: Approximation) -> tuple[MoveLimits, Codes]:
    """Throw a few slots anywhere, and hold them while the others adapt."""
    rng, active = best.knowledge.search.rng, np.flatnonzero(~np.isnan(best.codes))
    slots = rng.permutation(active)[: rng.geometric(Descents.LAST_SLOT)]
    if best.linearised:
        blocks, landing = best.blocks(best.codes, best.origin), best.codes.copy()
        thrown = [blocks[at] for at in rng.permutation(len(blocks))[: len(slots)]]
        for block in thrown:
            landing[block.slot] = rng.choice(block.codes[1:])
        held = [block.slot for block in thrown]
        return MoveLimits(held=held), landing if best.knowledge.search.layout.rules.hold(
            landing
        ) else best.codes
    target = np.full(len(best.codes), np.nan)
    target[slots] = rng.uniform(-Descents.PAST_THE_ENDS, 1 + Descents.PAST_THE_ENDS, len(slots))
    return MoveLimits(held=slots.tolist()), best.knowledge.geometry.move(best.codes, target)
