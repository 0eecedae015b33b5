"""Makes sure that a comparison's stored runs are still those of a problem's objective."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from harmonix.errors import StudyError
from harmonix.experiments.runs import Job, Run
from harmonix.experiments.store import Store
from harmonix.problems.problem import Problem
from harmonix.run.api import minimize
from harmonix.run.known.designs import locate
from harmonix.run.study.fingerprint import fingerprint

_SAME_WITHIN = 1e-6


@contextmanager
def verified(
    problem: Problem, key: str, plan: Sequence[tuple[str, Job]], store: Store, verify: bool | None
) -> Iterator[None]:
    """Evaluate a problem's best stored design again if its objective has been edited.

    Afterwards the store also gets the fingerprint of the objective as its own calls have left it.
    """
    present, accepted = fingerprint(problem.objective), store.fingerprints(key)
    runs = [store.get(at, job) for at, job in plan if job.problem is problem and at in store]
    doubted = bool(runs) and (verify or (accepted is not None and present not in accepted))
    if doubted and verify is False:
        store.set_fingerprints(key, [])
        yield
        return
    if doubted:
        _require_the_same(problem, min(runs, key=lambda run: run.cost))
    store.set_fingerprints(key, [present])
    yield
    store.set_fingerprints(key, [present, fingerprint(problem.objective)])


def _require_the_same(problem: Problem, run: Run) -> None:
    place = (
        locate(run.design, problem.space._layout(), f"The stored {run}") if run.feasible else None
    )
    if place is None or place.outside is not None:
        return
    objective = problem.noise_free or problem.objective
    again = minimize(objective, problem.space, max_evals=1, start=[place.design], progress=False)
    if again.stop_reason == "interrupted":
        raise KeyboardInterrupt
    if again.feasible and math.isclose(again.objective, run.cost, rel_tol=_SAME_WITHIN):
        return
    now = f"costs {again.objective:.8g}" if again.feasible else "is not feasible"
    raise StudyError(
        f"The objective of {problem.name!r} has changed since its runs were stored: their best "
        f"design cost {run.cost:.8g}, and now {now}. Pass redo=[{problem.name!r}] to make them "
        "again, or verify=False to believe them, as for a noisy objective."
    )
