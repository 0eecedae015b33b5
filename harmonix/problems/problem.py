"""A problem: an objective, its space and what is known about it."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from math import isfinite
from typing import Any

from harmonix.errors import OptionError
from harmonix.space.design_space import DesignSpace
from harmonix.space.domains import is_number


@dataclass(frozen=True)
class Problem:
    """An objective to minimize, with its space and its best-known cost.

    Parameters
    ----------
    name : str
        The label used in tables and reports.
    objective : callable
        Takes a design and returns its outcome, as for `minimize` or `pareto`.
    space : DesignSpace
        What a design may be.
    best_known : float, optional
        The lowest cost known for a feasible design.
    source : str, optional
        Where the problem comes from.
    objectives : tuple of str, optional
        The objectives' names, for a problem with several, which is one for `pareto`.
    noise_free : callable, optional
        For a noisy objective: takes a design and returns its true cost, by which `compare` scores.

    Examples
    --------
    >>> import harmonix as hx
    >>> space = hx.DesignSpace({"x": hx.Integer(0, 9)})
    >>> problem = hx.Problem("parabola", lambda d: (d["x"] - 3) ** 2, space, best_known=0)
    >>> hx.minimize(problem.objective, problem.space, max_evals=10, seed=1).design
    {'x': 3}
    """

    name: str
    objective: Callable[[dict[str, Any]], Any]
    space: DesignSpace
    _: KW_ONLY
    best_known: float | None = None
    source: str | None = None
    objectives: tuple[str, ...] | None = None
    noise_free: Callable[[dict[str, Any]], float] | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name:
            raise OptionError(
                f"A problem's name must be some text, not {self.name!r}. "
                "Write Problem(name, objective, space)."
            )
        if not callable(self.objective):
            raise self._refusal("objective", "a function of a design")
        if self.noise_free is not None and not callable(self.noise_free):
            raise self._refusal("noise_free", "a function of a design")
        if not isinstance(self.space, DesignSpace):
            raise self._refusal("space", "a DesignSpace")
        best = self.best_known
        if best is not None and not (is_number(best) and isfinite(best)):
            raise self._refusal("best_known", "the best cost, as a finite number")
        if self.objectives is not None:
            if not isinstance(self.objectives, list | tuple) or len(self.objectives) < 2:
                raise self._refusal("objectives", "two or more names, or None for one objective")
            object.__setattr__(self, "objectives", tuple(self.objectives))

    def _refusal(self, field: str, wanted: str) -> OptionError:
        given = repr(getattr(self, field))
        return OptionError(f"Problem {self.name!r}: {field} must be {wanted}, not {given:.80}.")
