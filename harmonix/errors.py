"""The one family of errors that harmonix raises for a user's mistake."""

from collections.abc import Iterable
from difflib import get_close_matches


class HarmonixError(Exception):
    """Base class of every error that harmonix raises on purpose.

    Examples
    --------
    >>> import harmonix as hx
    >>> try:
    ...     hx.DesignSpace({"span": hx.Continuous(9, 3)})
    ... except hx.HarmonixError as error:
    ...     print(error)
    Variable 'span': lo (9) is above hi (3). Swap the bounds or widen them.
    """


class SpaceError(HarmonixError, ValueError):
    """A design space, or a design offered to it, is not valid."""


class EmptyDomainError(SpaceError):
    """A variable has no value under the earlier choices.

    Raise it from your own variable type, and the search redraws the earlier variables.

    Examples
    --------
    >>> import harmonix as hx
    >>> hx.Continuous(lambda c: c["a"], 5).sample({"a": 7})
    Traceback (most recent call last):
    harmonix.errors.EmptyDomainError: lo (7) is above hi (5)
    """


class OutcomeError(HarmonixError, ValueError, TypeError):
    """The objective returned something that cannot be read as an outcome."""


class OptionError(HarmonixError, ValueError):
    """An argument or option is unknown or has an unusable value."""


class TableError(HarmonixError, ValueError):
    """A table cannot be read from its file, or written to it."""


class NetworkError(HarmonixError, ValueError):
    """A water network, or the prices, limits or pipes given for it, cannot be used."""


class StudyError(HarmonixError):
    """A stored study cannot be opened, continued or written to."""


class EvaluationError(HarmonixError, RuntimeError):
    """Designs cannot be evaluated: the first ones all failed, or the workers do not work."""


def suggestion(word: object, known: Iterable[object]) -> str:
    """Return a sentence that offers the nearest known word, or lists some of them."""
    words = [str(each) for each in known]
    by_folded = {each.casefold(): each for each in words}
    close = get_close_matches(str(word).casefold(), by_folded, n=1)
    if close:
        return f"Did you mean {by_folded[close[0]]!r}?"
    if not words:
        return "There are none to choose from."
    more = f" and {len(words) - 20} more" if len(words) > 20 else ""
    return f"Choose from {', '.join(map(repr, words[:20]))}{more}."
