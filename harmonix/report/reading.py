"""What the pictures and the page read from a result, whether live or loaded."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from harmonix.errors import OptionError
from harmonix.ranking.measurement import Vector
from harmonix.run.result import ParetoResult, Result
from harmonix.run.summary import Check, checks_of
from harmonix.run.trial import Trial

AnyResult = Result | ParetoResult


def require_result(result: Any) -> None:
    """Raise unless this is what a run returns."""
    if not isinstance(result, AnyResult):
        raise OptionError(
            f"result is a {type(result).__name__}. Give what minimize, maximize or pareto "
            "returned, or load(path) for a stored study."
        )


def front_of(result: AnyResult) -> list[Trial]:
    """Return the front, which is empty for a run with one objective."""
    return result.front if isinstance(result, ParetoResult) else []


def headline(result: AnyResult) -> Trial | None:
    """Return the trial that stands for a result: the knee of a front, or else the best."""
    return result.knee() if isinstance(result, ParetoResult) and result.front else result.best


def usable(result: AnyResult) -> list[bool]:
    """Tell for each trial whether it is feasible, and still lies in a study's edited space."""
    return [trial.feasible and trial.in_space for trial in result.trials]


def all_checks(trial: Trial) -> list[Check]:
    """Return every constraint value of a trial."""
    return [check for item in trial.constraints.items() for check in checks_of(*item)]


def utilisation_text(check: Check, decimals: int) -> str:
    """Return a utilisation to so many decimals, unless it is far from 1."""
    return format(check.utilisation, f".{decimals}f" if abs(check.utilisation) < 100 else ".3g")


def signs_of(result: AnyResult) -> tuple[float, ...]:
    """Return 1 for each objective that is minimised, and -1 for each that is maximised."""
    return tuple(-1.0 if maximised else 1.0 for maximised in result.maximized)


def costs_of(result: AnyResult, trials: Iterable[Trial]) -> Vector:
    """Return a row for each trial: its objectives, with the signs that make less better."""
    signs = np.array(signs_of(result))
    costs: Vector = np.array([trial.objectives for trial in trials]).reshape(-1, len(signs)) * signs
    return costs


def objective_names(result: AnyResult) -> list[str]:
    """Return a name for each objective, also where the user gave none."""
    if isinstance(result, Result):
        return ["Objective"]
    given = result.best.objectives.names if result.best else ()
    positions = range(len(signs_of(result)))
    return list(given or (f"objective {i}" for i in positions))
