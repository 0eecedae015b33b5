"""A space as one run sees it: it draws designs, repairs them, and reads the user's."""

from collections.abc import Collection, Mapping
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from harmonix.errors import EmptyDomainError, SpaceError, suggestion
from harmonix.space.building.chains import Chains
from harmonix.space.building.repair import Repairer
from harmonix.space.building.sampler import Sampler
from harmonix.space.building.variety import Variety
from harmonix.space.catalogue import Catalogue
from harmonix.space.context import DEFAULT_BANDWIDTH, NO_DRAWS, Context
from harmonix.space.domains import PLAIN_NUMBERS
from harmonix.space.encoding import label
from harmonix.space.entries import Codes, Entry
from harmonix.space.slots import Choose, Slots
from harmonix.space.variables import Discrete, Ranged
from harmonix.values.numbers import by_label
from harmonix.values.units import has_unit

__all__ = ["Codes", "Layout", "OutsideSpaceError", "read_entry"]

_MOST_COUNTED = 50_000


class OutsideSpaceError(SpaceError):
    """A design does not lie in the space."""


class Layout(Slots):
    """Every design that it returns lies in the space: within its domains, and keeping its rules."""

    @cached_property
    def chains(self) -> Chains:
        """The long chains of dependent variables. It is false if there are none."""
        return Chains(self)

    @cached_property
    def repairer(self) -> Repairer:
        return Repairer(self, self.chains)

    @cached_property
    def _sampler(self) -> Sampler:
        return Sampler(self, self.chains, self.repairer)

    @property
    def varieties(self) -> list[Variety]:
        """The rules that limit how many different values some slots hold."""
        return self.repairer.varieties

    @cached_property
    def count_within_rules(self) -> float:
        """The number of designs that keep the rules or, if there are too many to try, `count`."""
        if not self.rules or self.count > _MOST_COUNTED:
            return self.count
        every = product(*(range(int(last) + 1) for last in self.high))
        return sum(self.rules.hold(np.array(codes, dtype=float)) for codes in every)

    def sample(self, rng: np.random.Generator, count: int) -> list[Codes]:
        """Return ``count`` random designs."""
        designs = self.sample_free(rng, count)
        if not (self.walked or self.rules):
            return list(designs)
        return [self._sampler.draw(codes, rng) for codes in designs]

    def complete(
        self,
        codes: Codes,
        choose: Choose,
        rng: np.random.Generator,
        bandwidth: float = DEFAULT_BANDWIDTH,
    ) -> Codes:
        """Fill in the slots that are not free, and change what it takes to make a design."""
        if not (self.walked or self.rules):
            return codes
        return self._sampler.complete(codes, choose, rng, bandwidth)

    def repair(
        self, wanted: Codes, rng: np.random.Generator, held: Collection[int] = ()
    ) -> Codes | None:
        """Return a design near some codes, with the ``held`` slots as they are, or else None."""
        return self.repairer.repair(wanted, rng, held)

    def codes_of(self, design: Any, *, lenient: bool = False) -> Codes:
        """Return a design's codes, or raise `OutsideSpaceError` with the reason.

        A design may leave out derived variables. A lenient reading also lets it leave out
        inactive ones, and name a catalogue's row by its key.
        """
        design = by_label(design)
        if not isinstance(design, Mapping):
            raise OutsideSpaceError(f"a design is a dict, not {type(design).__name__}")
        for name in design:
            if name not in self.order:
                hint = suggestion(name, self.names)
                raise OutsideSpaceError(f"there is no variable {name!r}. {hint}")
        codes, ctx = np.full(self.size, np.nan), Context(NO_DRAWS)
        for order, entry in enumerate(self.entries):
            try:
                ctx[entry.name] = read_entry(entry, design, codes, ctx, lenient)
            except OutsideSpaceError:
                raise
            except EmptyDomainError as error:
                raise OutsideSpaceError(f"{entry.name!r} has no possible value: {error}") from None
            except Exception as error:
                self.require_rules(codes, order)
                self.blame(error, entry, ctx)
        self.require_rules(codes, len(self.entries))
        if self.walked or self.rules:
            self._sampler.witness(codes)
        return codes

    def require_rules(self, codes: Codes, count: int) -> None:
        """Raise `OutsideSpaceError` if a rule on the first so many entries is broken."""
        if broken := self.rules.first_broken(codes, count):
            raise OutsideSpaceError(f"it breaks {self.rules.describe(broken, codes)}")


def read_entry(
    entry: Entry, design: Mapping[str, Any], codes: Codes, ctx: Context, lenient: bool
) -> Any:
    """Check one entry of a design under a context, write its codes, and return its value."""
    name, variable = entry.name, entry.variable
    active = entry.when is None or entry.when(ctx)
    if name not in design and not (entry.derived or (lenient and not active)):
        raise OutsideSpaceError(f"it has no value for {name!r}")
    if not active:
        if design.get(name) is not None:
            raise OutsideSpaceError(f"{name!r} must be None, since its when is false")
        return None
    if entry.derived:
        if not lenient and name in design and not variable.filter([design[name]], ctx):
            raise OutsideSpaceError(f"{name!r} is not the value derived for it")
        return variable.sample(ctx)
    places = ((part, slot) for part in entry.parts for slot in part.slots)
    for (part, slot), value in zip(places, _values_of(entry, design[name]), strict=True):
        if lenient and isinstance(variable, Catalogue):
            row_index = variable._table.index_of_key(value)
            value = value if row_index is None else variable.rows[row_index]
        if not len(part.variable.filter([value], ctx)):
            raise OutsideSpaceError(f"{name!r} cannot be {label(value)}")
        clean = part.built_in._domain(ctx).nearest(value) if part.built_in else value
        codes[slot] = part.to_code(clean)
    return entry.value_in(codes)


def _values_of(entry: Entry, given: Any) -> Any:
    """Return the value given for each of an entry's slots."""
    name = entry.name
    if isinstance(entry.built_in, Ranged | Discrete) and has_unit(given):
        raise OutsideSpaceError(f"{name!r} is given with a unit. {PLAIN_NUMBERS}")
    if entry.size is None:
        return [given]
    if not isinstance(given, list | tuple | np.ndarray) or getattr(given, "ndim", 1) == 0:
        raise OutsideSpaceError(f"{name!r} must hold {entry.size} values, in a list or an array")
    if len(given) != entry.size:
        raise OutsideSpaceError(f"{name!r} must hold {entry.size} values, not {len(given)}")
    return given.tolist() if isinstance(given, np.ndarray) and not has_unit(given) else given
