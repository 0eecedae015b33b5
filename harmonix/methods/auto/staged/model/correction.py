"""What real trials show that the estimate misses, as a sum over slots.

Each slot adds to each output a multiple of one *feature*: a power of its value, or of one column of
its catalogue. Probes choose the feature and its weight, and later steps rescale the weight.
"""

import math
from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from harmonix.methods.auto.settings import Learning
from harmonix.methods.auto.staged.model.metric import Metric
from harmonix.methods.auto.staged.model.moves import Block, Moves
from harmonix.ranking.measurement import Vector
from harmonix.space.geometry import Mask
from harmonix.space.layout import Codes


class _Term:
    """One slot's part of the correction.

    Attributes
    ----------
    evidence
        The log-likelihood of each feature, for each output.
    sizes
        The size of the last probes' effects on each output.
    """

    def __init__(self, metric: Metric, slot: int, outputs: int, real: bool) -> None:
        self._real = real
        self._metric, self._slot, sample = metric, slot, metric.sample(slot)
        powers = Learning.POWERS if sample.shape[1] <= Learning.FEW_COLUMNS else Learning.POWERS[:2]
        positive = sample.min(axis=0) > 0
        pairs = [(c, p) for p in powers for c, ok in enumerate(positive) if ok or p in (1, 2)]
        self._columns, self._powers = np.array(pairs).reshape(-1, 2).T
        self._columns, self._units = self._columns.astype(np.intp), np.abs(sample).mean(axis=0)
        self.family = (tuple(getattr(metric.tables[slot], "columns", ())), tuple(pairs))
        self.evidence, self.sizes = np.zeros((len(pairs), outputs)), np.zeros(outputs)
        self.feature, self.weights = np.zeros(outputs, np.intp), np.zeros(outputs)
        self.outputs = np.empty(0, np.intp)
        self._offsets: dict[float, Vector] = {}

    def features(self, codes: Vector) -> Vector:
        """Return a row of features for each code."""
        numbers = self._metric.numbers(self._slot, codes) / self._units
        features: Vector = np.nan_to_num(numbers[:, self._columns] ** self._powers)
        return features.clip(-1e30, 1e30)

    def values(self, codes: Vector) -> Vector:
        """Return a row for each code: the term's value for each of its outputs."""
        outputs, values = self.outputs, np.zeros((len(codes), len(self.outputs)))
        if self._columns.size:
            values = self.features(codes)[:, self.feature[outputs]] * self.weights[outputs]
        for code, offset in self._offsets.items():
            values[codes == code] += offset[outputs]
        return values

    def weigh(self, codes: Vector, effects: Vector) -> None:
        """Add the evidence of probes from the first code to each of the others."""
        changes, effects = self._per_distance(codes, effects)
        self.sizes = np.sqrt((effects**2).mean(axis=0))
        norms = np.outer((changes**2).sum(axis=0), (effects**2).sum(axis=0))
        misfits = 1 - np.where(norms > 0, (changes.T @ effects) ** 2 / norms, 0)
        self.evidence *= Learning.EVIDENCE_KEPT
        self.evidence -= (len(effects) - 1) / 2 * np.log(misfits.clip(0, 1) + Learning.LEAST_MISFIT)

    def _per_distance(self, codes: Vector, effects: Vector) -> tuple[Vector, Vector]:
        features = self.features(codes)
        distances = self._metric.distances(self._slot, codes[1:], codes.item(0))[:, None] + 1e-12
        return (features[1:] - features[0]) / distances, effects / distances

    def fit(self, codes: Vector, effects: Vector, prior: Vector, wanted: Mask) -> None:
        """Choose features by the evidence and a prior, and reproduce the probes exactly."""
        if self._columns.size:
            changes, slopes = self._per_distance(codes, effects)
            feature = (self.evidence + prior).argmax(axis=0)
            # A probe that hardly changes a feature says little of its weight.
            level = np.abs(self.features(codes[:1])[0]) + 1e-300
            ridge = (Learning.RIDGE * level**2 * np.median((changes / level) ** 2))[feature]
            ridge *= (len(self._units) > 1) & (self.evidence.max(axis=0) < Learning.SURE)
            earlier = np.where(feature == self.feature, self.weights, 0)
            chosen = changes[:, feature]
            total = (chosen**2).sum(axis=0) + ridge
            self.weights = np.nan_to_num(((chosen * slopes).sum(axis=0) + ridge * earlier) / total)
            self.feature = feature
        self.outputs, self._offsets = np.flatnonzero(wanted), {}
        if self._real:
            return
        values, residuals = self.values(codes), effects.copy()
        residuals[:, self.outputs] -= values[1:] - values[0]
        self._offsets = dict(zip(codes[1:].tolist(), residuals, strict=True))

    def rescale(self, factors: Vector) -> None:
        self.weights *= factors
        for offset in self._offsets.values():
            offset *= factors


class Correction:
    """The model of an output is its estimate, times its ``trust``, plus this."""

    def __init__(self, metric: Metric, real: Mask) -> None:
        self._metric, self._real = metric, real
        self.trust: Vector | float = 1.0
        self._terms: dict[int, _Term] = {}
        self._probes: dict[int, tuple[Vector, Vector]] = {}
        self._count = self.rounds = 0

    def __bool__(self) -> bool:
        return bool(self._terms)

    def fit(self, probes: Mapping[int, tuple[Vector, Vector]]) -> None:
        """Learn from each slot's codes, and what the estimate missed from the first to each."""
        for slot, (codes, effects) in probes.items():
            self._count = effects.shape[1]
            if slot not in self._terms:
                self._terms[slot] = _Term(self._metric, slot, self._count, self._real.item(slot))
            self._terms[slot].weigh(codes, effects)
        probes = {slot: self._with_earlier(slot, *found) for slot, found in probes.items()}
        self._probes |= probes
        self.rounds += 1
        families = defaultdict(list)
        for term in self._terms.values():
            families[term.family].append(term)
        largest = np.max([term.sizes for term in self._terms.values()], axis=0, initial=0)
        priors = {family: _prior(terms, largest) for family, terms in families.items()}
        for slot, (codes, effects) in probes.items():
            term = self._terms[slot]
            wanted = term.sizes > Learning.NEGLIGIBLE * largest
            term.fit(codes, effects, priors[term.family], wanted)

    def _with_earlier(self, slot: int, codes: Vector, effects: Vector) -> tuple[Vector, Vector]:
        """Add a discrete slot's latest earlier probes, once the design has nearly settled."""
        known = self.measured(slot)
        if self.rounds <= Learning.FREE_ROUNDS or self._real[slot] or codes[0] not in known:
            return codes, effects
        values = np.pad(self._probes[slot][1], ((1, 0), (0, 0)))
        kept = np.flatnonzero(~np.isin(known, codes))[: Learning.PROBES_KEPT]
        earlier = values[kept] - values[(known == codes[0]).argmax()]
        return np.append(codes, known[kept]), np.vstack([effects, earlier])

    def measured(self, slot: int) -> Vector:
        """Return the codes of a slot whose effects on each other were measured."""
        return self._probes[slot][0] if slot in self._probes else np.empty(0)

    def probed(self, block: Block) -> Block:
        """Return a discrete slot's block with only the options that were probed."""
        if block.positions is not None:
            return block
        return block.only(np.isin(block.codes, [block.codes[0], *self.measured(block.slot)]))

    def _parts(self, first: Codes, second: Codes) -> dict[int, Vector]:
        parts = {}
        for slot in np.flatnonzero(first != second).tolist():
            pair = np.array([first[slot], second[slot]])
            if slot in self._terms and not math.isnan(pair.sum()):
                term, parts[slot] = self._terms[slot], np.zeros(self._count)
                parts[slot][term.outputs] = np.diff(term.values(pair), axis=0)
        return parts

    def between(self, first: Codes, second: Codes) -> Vector | float:
        """Return what the correction adds to the outputs from one design to another."""
        return sum(self._parts(first, second).values(), 0.0) if self else 0.0

    def update(self, first: Codes, second: Codes, error: Vector, estimated: Vector) -> None:
        """Share out a step's error among the slots that moved, most to those that did most."""
        parts = self._parts(first, second)
        doubt = Learning.ESTIMATE_ERROR * estimated
        spread = doubt**2 + sum(part**2 for part in parts.values())
        for slot, part in parts.items():
            shares = np.nan_to_num(error * part / spread)
            self._terms[slot].rescale((1 + shares).clip(*Learning.RESCALING))

    def applied_to(self, block: Block, moves: Moves) -> Block:
        """Return a block of the estimate's effects as the model's."""
        if not self:
            return block
        trust = np.broadcast_to(self.trust, self._count)[block.outputs]
        block, point = block._replace(effects=trust * block.effects), moves.here.codes
        if term := self._terms.get(block.slot):
            block = block.plus(term.outputs, term.values(block.codes))
        if not moves.here.layout.walked:
            return block
        dragged = np.zeros((len(block.codes), self._count))
        for row, code in zip(dragged, block.codes.tolist(), strict=True):
            moved, forced = point.copy(), moves.forced(block.slot, code)
            moved[list(forced)] = list(forced.values())
            row += self.between(point, moved)
        outputs = np.flatnonzero(dragged.any(axis=0))
        return block.plus(outputs, dragged[:, outputs])


def _prior(terms: list[_Term], largest: Vector) -> Vector:
    """Return each feature's log-probability for each output, from all the slots of one kind."""
    evidence = np.array([term.evidence for term in terms])
    if not evidence.size:
        return terms[0].evidence
    weights = np.nan_to_num(np.array([term.sizes for term in terms]) / largest)[:, None] ** 2
    likelihoods = np.exp(evidence - evidence.max(axis=1, keepdims=True))
    # The simpler powers come first, and win a tie.
    shares = np.linspace(1, 0.9, evidence.shape[1])[:, None]
    for _ in range(Learning.MIXTURE_ROUNDS):
        posteriors = likelihoods * shares
        counts = weights * posteriors / posteriors.sum(axis=1, keepdims=True)
        shares = counts.sum(axis=(0, 2))[:, None] / (counts.sum() + 1e-300) + 1e-3
    pooled = (weights * evidence).sum(axis=0) / np.sqrt(weights.sum(axis=0) + 1e-300)
    return np.asarray(np.log(shares) + pooled)
