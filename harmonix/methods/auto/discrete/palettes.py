"""The integer program under variety limits: pick the kinds to use, then solve among them."""

from collections.abc import Hashable

import numpy as np

from harmonix.methods.auto.discrete.program import MoveProgram
from harmonix.methods.auto.local.neighbourhood import Neighbourhood
from harmonix.methods.auto.settings import Discrete
from harmonix.numerics.arrays import Floats, Mask, Status
from harmonix.numerics.beam import BeamSearch
from harmonix.numerics.facilities import best_facilities
from harmonix.numerics.integer import Choice, IntegerProgram, Relaxation
from harmonix.space.building.variety import Variety

_OUT_OF_REACH = 1e9


class _Uses:
    """Which kinds of one variety limit each option brings into the design."""

    def __init__(self, program: MoveProgram, around: Neighbourhood, variety: Variety) -> None:
        moves, members, codes = program.moves, set(variety.slots), around.codes
        owners = np.unique(moves.slots).tolist()
        changes = [*moves.changes, *({slot: codes.item(slot)} for slot in owners)]
        place: dict[Hashable, int] = {}

        def kinds_in(change: dict[int, float]) -> list[int]:
            kinds = (variety.kinds.of(s, c) for s, c in change.items() if s in members and c == c)
            return [place.setdefault(k, len(place)) for k in kinds if k not in variety.free]

        brought = list(map(kinds_in, changes))
        self.fixed = sorted(set(kinds_in({s: codes.item(s) for s in members.difference(owners)})))
        self.present = sorted(set(kinds_in({slot: codes.item(slot) for slot in members})))
        self.most, self.uses = variety.most, np.zeros((len(changes), len(place)), dtype=bool)
        for option, kinds in enumerate(brought):
            self.uses[option, kinds] = True

    def allowed(self, palette: list[int]) -> Mask:
        """Mark the options that use no other kinds than these."""
        return np.asarray(~np.delete(self.uses, palette, axis=1).any(axis=1))

    def best(self, groups: Choice, losses: Floats) -> list[int]:
        """Return the kinds with which the groups' best options lose least."""
        options, kinds = np.nonzero(self.uses)
        table = np.full((groups.max() + 1, self.uses.shape[1]), _OUT_OF_REACH)
        np.minimum.at(table, (groups[options], kinds), losses[options])
        without, plain = np.full(len(table), _OUT_OF_REACH), ~self.uses.any(axis=1)
        np.minimum.at(without, groups[plain], losses[plain])
        return best_facilities(
            np.minimum(table, without[:, None]), self.most, self.present, self.fixed
        )


class PaletteSearch:
    """Finds one good choice after another that keeps the variety limits."""

    def __init__(self, program: MoveProgram, root: Relaxation, around: Neighbourhood) -> None:
        self._program, self._root, self._rng = program, root, around.search.rng
        self._limits = [_Uses(program, around, variety) for variety in around.layout.varieties]
        self._tried = [program.stay]
        self._parts: dict[bytes, tuple[Choice, IntegerProgram, Relaxation] | None] = {}

    def next(self, ceiling: float) -> tuple[Choice, Floats] | None:
        """Return the best new choice under a ceiling on the cost, and the real variables' step."""
        program, best, least = self._program, None, np.inf
        for allowed in self._candidates():
            if allowed.tobytes() not in self._parts:
                self._parts[allowed.tobytes()] = self._restricted(allowed)
        for options, part, root in sorted(
            filter(None, self._parts.values()), key=lambda p: p[2].cost
        ):
            if root.cost < min(least, ceiling) or least == np.inf == ceiling:
                part.effects = program.effects[options]
                choice = self._new_choice(options, part, root, ceiling)
                outputs = (
                    None
                    if choice is None
                    else program.outputs(choice) + root.step @ program.reals.slopes
                )
                if outputs is not None and choice is not None:
                    score = outputs[0] + program.penalty * outputs[1:].clip(0).sum()
                    best, least = ((choice, root.step), score) if score < least else (best, least)
        if best is not None:
            self._tried.append(best[0])
        return best

    def _candidates(self) -> list[Mask]:
        """Mark the options of the kinds in use, and of those that suit the relaxation best."""
        program, root = self._program, self._root
        shares = np.zeros((program.group_count, len(program.start)))
        np.add.at(shares, program.groups, program.effects * root.shares[:, None])
        outputs = program.start + shares.sum(axis=0) + root.step @ program.reals.slopes
        overruns = (outputs + program.effects - shares[program.groups])[:, 1:].clip(0).sum(axis=1)
        palettes = [[limit.present for limit in self._limits]]
        for penalty in Discrete.PALETTE_PENALTIES:
            losses = program.reduced_costs(root.multipliers * self._rng.uniform(0.7, 1.3))
            losses += penalty * self._rng.uniform(0.3, 3) * overruns
            palettes.append([limit.best(program.groups, losses) for limit in self._limits])
        return [np.all(list(map(_Uses.allowed, self._limits, each)), axis=0) for each in palettes]

    def _restricted(self, allowed: Mask) -> tuple[Choice, IntegerProgram, Relaxation] | None:
        program, options = self._program, np.flatnonzero(allowed)
        groups = program.groups[options]
        if len(np.unique(groups)) < program.group_count:
            return None
        effects = program.effects[options]
        part = IntegerProgram(groups, program.start, effects, program.reals, program.penalty)
        root = part.relax()
        part.start = part.start + root.step @ program.reals.slopes
        return None if root.status is Status.FAILED else (options, part, root)

    def _new_choice(
        self, options: Choice, part: IntegerProgram, root: Relaxation, ceiling: float
    ) -> Choice | None:
        start = part.highest(root.shares + 2 * np.isin(options, self._program.stay))
        beam = BeamSearch(part, root, start, self._rng)
        found = [beam.next(ceiling), start if part.outputs(start)[0] < ceiling else None]
        new = [
            choice
            for choice in found
            if choice is not None and not any((options[choice] == old).all() for old in self._tried)
        ]
        if not new:
            return None
        outputs = np.array([part.outputs(choice) for choice in new])
        scores = outputs[:, 0] + part.penalty * outputs[:, 1:].clip(0).sum(axis=1)
        chosen: Choice = options[new[scores.argmin()]]
        return chosen
