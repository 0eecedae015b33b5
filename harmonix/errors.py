"""The one family of errors that harmonix raises for a user's mistake."""

from collections.abc import Iterable
from difflib import get_close_matches

__all__ = [
    "EmptyDomainError",
    "EvaluationError",
    "HarmonixError",
    "NetworkError",
    "OptionError",
    "OutcomeError",
    "SpaceError",
    "StudyError",
    "TableError",
]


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
    """A design space, or a design offered to it, is not valid.

    Examples
    --------
    >>> import harmonix as hx
    >>> hx.DesignSpace({"bars": hx.Discrete([])})
    Traceback (most recent call last):
    harmonix.errors.SpaceError: Variable 'bars': there are no values. List at least one.
    """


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
    """The objective returned something that cannot be read as an outcome.

    Examples
    --------
    >>> import harmonix as hx
    >>> hx.minimize(lambda d: None, hx.DesignSpace({"x": hx.Continuous(0, 1)}), max_evals=1)
    Traceback (most recent call last):
    harmonix.errors.OutcomeError: The objective is None. Is a return missing? ...
    """


class OptionError(HarmonixError, ValueError):
    """An argument or option is unknown or has an unusable value.

    Examples
    --------
    >>> import harmonix as hx
    >>> hx.methods.HarmonySearch(hcmr=0.9)
    Traceback (most recent call last):
    harmonix.errors.OptionError: ... there is no option 'hcmr'. Did you mean 'hmcr'?
    """


class TableError(HarmonixError, ValueError):
    """A table cannot be read from its file, or written to it.

    Examples
    --------
    >>> import harmonix as hx
    >>> hx.read_table("no-such-table.csv")
    Traceback (most recent call last):
    harmonix.errors.TableError: Cannot read no-such-table.csv: ...
    """


class NetworkError(HarmonixError, ValueError):
    """A water network, or the prices, limits or pipes given for it, cannot be used.

    Examples
    --------
    >>> from harmonix.water import PipeSizing
    >>> PipeSizing("no-such-network.inp", "prices.csv", min_pressure=30)
    Traceback (most recent call last):
    harmonix.errors.NetworkError: Cannot read the network no-such-network.inp: ...
    """


class StudyError(HarmonixError):
    """A stored study cannot be opened, continued or written to.

    Examples
    --------
    >>> import harmonix as hx
    >>> hx.load("no-such-study.db")
    Traceback (most recent call last):
    harmonix.errors.StudyError: There is no study at ...
    """


class EvaluationError(HarmonixError, RuntimeError):
    """Designs cannot be evaluated: the first ones all failed, or the workers do not work.

    Examples
    --------
    >>> import harmonix as hx
    >>> space = hx.DesignSpace({"x": hx.Continuous(0, 1)})
    >>> hx.minimize(lambda d: float("nan"), space, max_evals=99)
    Traceback (most recent call last):
    harmonix.errors.EvaluationError: The first 20 trials all failed. ...
    """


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
