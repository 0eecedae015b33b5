"""Rules across variables, which cost no evaluation."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache
from typing import Any, NamedTuple, NoReturn

import numpy as np

from harmonix.errors import OutcomeError, SpaceError
from harmonix.space.context import NO_DRAWS, Context
from harmonix.space.encoding import label
from harmonix.space.entries import Codes
from harmonix.values.constraints import Checks, element_names, read_constraints
from harmonix.values.limits import AT_LEAST, AT_MOST, EQUAL, Limit
from harmonix.values.numbers import Floats, by_label
from harmonix.values.units import is_masked

_HUGE = 1e100
_WORDS = {AT_MOST: "at most", AT_LEAST: "at least", EQUAL: "equal to"}
_BARE_ZERO = np.zeros((2, 1))
_PLAIN = (float, int, np.float64, np.int64)


class Verdict(np.ndarray[Any, np.dtype[np.float64]]):
    """The sides of a rule that gives only truth values: how many are false, and 0."""


@cache
def _verdict(false: int) -> Floats:
    return np.array([[float(false)], [0.0]]).view(Verdict)


def is_broken(sides: Floats) -> bool:
    """Tell whether any number of the first side is above that of the second."""
    return sides.item(0) > sides.item(1) if sides.size == 2 else bool((sides[0] > sides[1]).any())


class Rule(NamedTuple):
    """A rule as the user added it, ``after`` so many variables."""

    name: str
    function: Callable[[Any], Any]
    after: int

    def answer(self, ctx: Context) -> Any:
        """Return what the function gives. An array that it changes is put back."""
        arrays = {n: v for n in ctx.reads or ctx if type(v := dict.get(ctx, n)) is np.ndarray}
        if not arrays:
            return self.function(ctx)
        ctx.update({name: np.array(array) for name, array in arrays.items()})
        try:
            return self.function(ctx)
        finally:
            ctx.update(arrays)

    def read(self, answer: Any) -> int | Checks:
        """Return how many of an answer's truth values are false, or any other answer's numbers."""
        if answer is None:
            raise SpaceError("it returned None. Return a bool, or at_most(value, limit)")
        if (false := _count_false(answer)) is not None:
            return false
        try:
            return read_constraints({self.name: answer})
        except OutcomeError as error:
            raise SpaceError(
                str(error).replace(f"Constraint {self.name!r}", "its answer")
            ) from None

    def sides(self, ctx: Context) -> Floats:
        """Return two rows of numbers. The rule is kept where none of the first is the greater."""
        answer = self.answer(ctx)
        if (plain := _plain_sides(answer)) is not None:
            return plain
        read = self.read(answer)
        if isinstance(read, int):
            return _verdict(read)
        values, (senses, limits, tolerances) = read.values, read.limits
        with np.errstate(invalid="ignore", over="ignore"):
            equal = senses == EQUAL
            off, room = (values - limits)[equal], tolerances[equal]
        one_sided = np.where(senses > 0, [values, limits], [limits, values])[:, ~equal]
        sides = np.hstack([one_sided, [off, room], [-off, room]])
        return np.where(np.isnan(sides).any(axis=0), [[_HUGE], [0.0]], sides.clip(-_HUGE, _HUGE))


def _is_plain(number: Any) -> bool:
    return type(number) in _PLAIN and bool(abs(number) < _HUGE)


def _plain_sides(answer: Any) -> Floats | None:
    """Return the sides of the commonest answers at once, since a rule is asked very often."""
    if type(answer) is not Limit:
        if not _is_plain(answer):
            return None
        return np.array([[answer], [0.0]], dtype=float) if answer else _BARE_ZERO
    value, limit, room = answer.value, answer.limit, answer.tolerance
    if not _is_plain(limit):
        return None
    if answer.sense == EQUAL:
        plain = _is_plain(value) and _is_plain(room) and room >= 0
        return np.array([[value - limit, limit - value], [room, room]], float) if plain else None
    if _is_plain(value):
        return np.array([[value], [limit]], dtype=float)[:: answer.sense]
    if type(value) is np.ndarray and value.dtype.kind in "if" and (abs(value) < _HUGE).all():
        return np.array([value.ravel(), np.full(value.size, limit)], dtype=float)[:: answer.sense]
    return None


def _count_false(answer: Any) -> int | None:
    if isinstance(answer, bool | np.bool_):
        return int(not answer)
    if type(answer) is np.ndarray and answer.dtype.kind == "b":
        return answer.size - int(np.count_nonzero(answer))
    if isinstance(answer, Limit | float | int):
        return None
    if isinstance(answer := by_label(answer), Mapping):
        answer = list(answer.values())
    if isinstance(answer, list | tuple):
        counts = list(map(_count_false, answer))
        return None if None in counts or not counts else sum(filter(None, counts))
    if hasattr(answer, "dtype") and "bool" in str(answer.dtype).lower():
        return is_masked(answer) + sum(each is not True for each in np.ravel(answer).tolist())
    return None


class Rules:
    """A space's rules, asked about vectors of codes. It is false if there are none.

    Parameters
    ----------
    assign
        Gives a context the values of the first so many variables.
    blame
        Raises a rule's error again.

    Attributes
    ----------
    reads
        The names that each rule has read so far.
    """

    def __init__(
        self,
        rules: Iterable[Rule],
        assign: Callable[[Context, Codes, int], None],
        blame: Callable[[Exception, Rule, Context], NoReturn],
    ) -> None:
        self._rules, self._assign, self._blame = list(rules), assign, blame
        self._gave_zero: dict[str, bool] = {}
        self.reads: dict[str, set[str]] = {rule.name: set() for rule in self._rules}

    def __iter__(self) -> Iterator[Rule]:
        return iter(self._rules)

    def __len__(self) -> int:
        return len(self._rules)

    def _prepared(self, ctx: Context, rule: Rule, codes: Codes) -> Context:
        if len(ctx) < rule.after:
            ctx.reads = set()
            self._assign(ctx, codes, rule.after)
        ctx.reads = self.reads[rule.name]
        return ctx

    def hold(self, codes: Codes) -> bool:
        """Tell whether a design, whose values lie in their domains, keeps every rule."""
        return not self._rules or self.first_broken(codes, self._rules[-1].after) is None

    def hold_as_bools(self, codes: Codes) -> bool:
        """Tell whether any codes keep all those rules that give only a bool."""
        return not any(
            isinstance(sides, Verdict) and is_broken(sides) for sides in self.sides(codes)
        )

    def first_broken(self, codes: Codes, count: int) -> Rule | None:
        """Return the first broken rule on the first so many variables. Later ones are not asked."""
        ctx = Context(NO_DRAWS)
        for rule in self._rules:
            if rule.after > count:
                break
            self._prepared(ctx, rule, codes)
            try:
                sides = rule.sides(ctx)
                if sides is _BARE_ZERO or isinstance(sides, Verdict):
                    self._require_one_kind(rule, sides is _BARE_ZERO)
            except Exception as error:
                self._blame(error, rule, ctx)
            if is_broken(sides):
                return rule
        return None

    def _require_one_kind(self, rule: Rule, is_zero: bool) -> None:
        """Refuse ``n and t > 5``, which for no ``n`` gives 0: false, yet a number that passes."""
        if self._gave_zero.setdefault(rule.name, is_zero) != is_zero:
            raise SpaceError(
                "it gives a bool for some designs and the number 0, which passes, for others. "
                "Wrap it in bool(), or use at_most"
            )

    def sides(self, codes: Codes, only: Iterable[Rule] | None = None) -> list[Floats]:
        """Return each rule's `Rule.sides` for any codes. One that raises there counts as broken."""
        ctx, found = Context(NO_DRAWS), []
        with np.errstate(all="ignore"):
            for rule in self._rules if only is None else only:
                try:
                    found.append(rule.sides(self._prepared(ctx, rule, codes)))
                except Exception:
                    found.append(_verdict(1))
        return found

    def rows(self, codes: Codes) -> Floats:
        """Return numbers that must not pass 0. Bools give how many are false; an equality two."""
        below, above = np.asarray(np.hstack([np.empty((2, 0)), *self.sides(codes)]))
        rows: Floats = below - above
        return rows

    def checks(self, codes: Codes) -> dict[str, Checks]:
        """Return the values and limits of the rules that give numbers for some codes."""
        ctx, found = Context(NO_DRAWS), {}
        for rule in self._rules:
            try:
                read = rule.read(rule.answer(self._prepared(ctx, rule, codes)))
            except Exception:
                continue
            if not isinstance(read, int) and read.values.size:
                found[rule.name] = read
        return found

    def describe(self, rule: Rule, codes: Codes) -> str:
        """Name a rule that some codes break and, if it gives numbers, say how."""
        checks = self.checks(codes).get(rule.name)
        if checks is None:
            return f"rule {rule.name!r}"
        worst = int(np.nan_to_num(checks.excesses(), nan=np.inf).argmax())
        value, (sense, limit, tolerance) = checks.values[worst], (r[worst] for r in checks.limits)
        name = (
            element_names(checks.blocks, checks.labels)[worst] if len(checks.values) > 1 else "it"
        )
        exact = label(value) == label(limit)
        value, limit = (repr(float(each)) if exact else label(each) for each in (value, limit))
        within = f" within {label(tolerance)}" if sense == EQUAL else ""
        return (
            f"rule {rule.name!r} ({name} is {value}, and must be {_WORDS[sense]} {limit}{within})"
        )
