"""The built-in problems by name. Each is built only when asked for."""

from harmonix.errors import OptionError, suggestion
from harmonix.problems import classics, dependent, frames, fronts, lee_geem, trusses
from harmonix.problems.problem import Problem
from harmonix.problems.scalable import FAMILIES
from harmonix.run.settings import count_of

_FACTORIES = {
    **classics.FACTORIES,
    **dependent.FACTORIES,
    **trusses.FACTORIES,
    **frames.FACTORIES,
    **fronts.FACTORIES,
    **lee_geem.FACTORIES,
}
GROUPS = {
    "Design problems and other constrained ones": [
        name for name in _FACTORIES if name not in fronts.FACTORIES
    ],
    "Fronts": list(fronts.FACTORIES),
    "Test functions of any dimension, as in sphere:30": list(FAMILIES),
}


def names() -> list[str]:
    """Return the name of every built-in problem.

    Examples
    --------
    >>> from harmonix import problems
    >>> problems.names()[:3]
    ['welded-beam', 'pressure-vessel', 'spring']
    """
    return [*_FACTORIES, *FAMILIES]


def get(name: str, *, dimension: int | None = None, seed: int = 0) -> Problem:
    """Return a new copy of a built-in problem.

    Parameters
    ----------
    name : str
        One of `names()`. ``"sphere:30"`` is short for ``"sphere", dimension=30``.
    dimension : int, optional
        The number of variables, for a test function that takes any.
    seed : int
        Decides the shift, the rotation and the noise of a function that has them.

    Examples
    --------
    >>> from harmonix import problems
    >>> problems.get("truss10").best_known
    5490.74
    >>> problems.get("sphere", dimension=2).objective({"x": [3, 4]})
    25.0
    >>> problems.get("welded_beam")
    Traceback (most recent call last):
    harmonix.errors.OptionError: There is no problem 'welded_beam'. Did you mean 'welded-beam'?
    """
    family, colon, suffix = name.partition(":") if isinstance(name, str) else ("", "", "")
    if family not in _FACTORIES and family not in FAMILIES:
        raise OptionError(f"There is no problem {name!r}. {suggestion(family or name, names())}")
    if colon:
        if dimension is not None or not suffix.isdecimal():
            raise OptionError(f"Problem {name!r}: give one dimension, as in '{family}:30'.")
        dimension = int(suffix)
    seed = count_of("seed", seed, least=0)
    if family in _FACTORIES:
        if dimension is not None:
            raise OptionError(f"Problem {family!r} has a fixed size. Leave the dimension out.")
        return _FACTORIES[family]()
    kind = FAMILIES[family]
    if dimension is None:
        return kind.build(family, kind.usual_dimension, seed)
    dimension = count_of(f"The dimension of {family!r}", dimension, kind.least_dimension)
    return kind.build(f"{family}:{dimension}", dimension, seed)
