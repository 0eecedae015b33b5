"""The built-in problems by name. Each is built only when asked for."""

from harmonix.errors import OptionError, suggestion
from harmonix.problems import classics, dependent, fronts, trusses
from harmonix.problems.problem import Problem

_FACTORIES = {
    **classics.FACTORIES,
    **dependent.FACTORIES,
    **trusses.FACTORIES,
    **fronts.FACTORIES,
}


def names() -> list[str]:
    """Return the name of every built-in problem.

    Examples
    --------
    >>> from harmonix import problems
    >>> problems.names()[:3]
    ['welded-beam', 'pressure-vessel', 'spring']
    """
    return list(_FACTORIES)


def get(name: str) -> Problem:
    """Return a new copy of a built-in problem.

    Parameters
    ----------
    name : str
        One of `names()`.

    Examples
    --------
    >>> from harmonix import problems
    >>> problems.get("truss10").best_known
    5490.74
    >>> problems.get("welded_beam")
    Traceback (most recent call last):
    harmonix.errors.OptionError: There is no problem 'welded_beam'. Did you mean 'welded-beam'?
    """
    if not isinstance(name, str) or name not in _FACTORIES:
        raise OptionError(f"There is no problem {name!r}. {suggestion(name, _FACTORIES)}")
    return _FACTORIES[name]()
