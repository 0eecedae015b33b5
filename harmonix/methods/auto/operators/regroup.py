"""Moves that keep rules which count, match or tell apart the values of like variables."""

import numpy as np

from harmonix.methods.auto.operators.base import Operator
from harmonix.methods.auto.progress import Progress
from harmonix.methods.auto.settings import Regrouping
from harmonix.methods.auto.shared import Shared
from harmonix.methods.base import Batch, Steps
from harmonix.space.encoding import identity
from harmonix.space.layout import Codes


class Regroup(Operator):
    """Gives slots the values of others, swaps two, or changes together all that share one."""

    name, side_by_side = "regroup", True

    def __init__(self, shared: Shared, progress: Progress) -> None:
        self._shared, self._progress, self._layout = shared, progress, shared.search.layout
        layout, best = self._layout, shared.search.codes(progress.best)
        numeric = layout.rules.checks(best)
        counted = {variety.rule for variety in layout.varieties}
        read = {
            slot
            for rule in layout.rules
            for slot in layout.slots_in(rule)
            if rule in counted or not shared.geometry.real[slot]
            if rule in counted or rule.name not in numeric or _counts(numeric[rule.name].values)
        }
        self._slots = sorted(slot for slot in read if not shared.geometry.opaque[slot])
        self.weight = Regrouping.WEIGHT * (len(self._slots) > 1 and shared.options.tweaks)

    def turn(self) -> Steps[None]:
        search, base = self._shared.search, self._shared.search.codes(self._progress.best)
        batch, taken = Batch([], ""), set[bytes]()
        for _ in range(Regrouping.TRIES * self._shared.batch_size):
            wanted, step = self._moved(base)
            codes = self._layout.settle(wanted, search.rng)
            if codes is None or (key := self._layout.pack(codes)) in taken or key in search.numbers:
                continue
            taken.add(key)
            if self._layout.rules.hold(codes):
                batch.join(Batch([codes], step))
            if len(batch) == self._shared.batch_size:
                break
        if batch:
            yield batch

    def _moved(self, base: Codes) -> tuple[Codes, str]:
        rng, parts, codes = self._shared.rng, self._layout.entry_at, base.copy()
        values = {s: parts[s].to_value(base.item(s)) for s in self._slots if base[s] == base[s]}
        if len(values) < 2:
            return codes, ""
        one, other = rng.choice(list(values), 2, replace=False).tolist()
        group = [slot for slot in values if identity(values[slot]) == identity(values[one])]

        def give(slots: list[int], value: object) -> None:
            for slot in slots:
                code = parts[slot].code_for(value)
                codes[slot] = codes[slot] if code is None else code

        step = ("copy", "swap", "together", "together", "split")[rng.integers(5)]
        if step == "together":
            give(group, self._near(base, one))
        else:
            give(group if step == "split" else [one], values[other])
        if step in ("swap", "split"):
            give([other], values[one] if step == "swap" else self._near(base, other))
        return codes, step

    def _near(self, codes: Codes, slot: int) -> object:
        domain, rng = self._layout.domains(codes)[slot], self._shared.rng
        assert domain is not None
        value = self._layout.entry_at[slot].to_value(codes.item(slot))
        return domain.neighbor(value, rng, self._shared.bandwidth * 10 ** rng.uniform(-1, 0.5))


def _counts(values: Codes) -> bool:
    return bool((values == np.round(values)).all())
