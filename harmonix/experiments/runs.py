"""One run of one method on one problem."""

import hashlib
import json
import math
import time
import zlib
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from harmonix.methods.base import Method
from harmonix.methods.published.harmony import HarmonySearch
from harmonix.methods.published.shared import Published
from harmonix.problems.problem import Problem
from harmonix.run.api import minimize
from harmonix.run.result import Result
from harmonix.space.encoding import describe, label
from harmonix.space.geometry import Geometry
from harmonix.space.row import Row, key_of

# At its default, an option added since the first release is no part of a stored run's key.
_LATER_OPTIONS = {"auto": ("surrogates",)}

# A method that sizes its own memory is given this many of the common designs.
_LEAST_STARTS = 10
_USUAL_MEMORY = 20
_WHOLE_RANGE = (0.0, 1.0)


@dataclass(frozen=True)
class Entrant:
    """A method as it takes part, starting in the part ``span`` of each variable's range."""

    name: str
    method: Method
    max_evals: int
    span: tuple[float, float] = _WHOLE_RANGE


@dataclass(frozen=True)
class Run:
    """What one run of a comparison found.

    Attributes
    ----------
    method, problem : str
    number : int
        Runs of one number on one problem start from the same designs.
    cost : float
        The best feasible cost, free of noise if the problem can give that. Infinite if the run
        found no feasible design.
    design : dict
        The best design as plain data, with a catalogue's row named by its key.
    n_evals : int
    stop_reason : str
    seconds, cpu_seconds : float
        The time on the clock, and the processor time of the run's own process.
    improvements : list of (int, float)
        The count of evaluations, and the cost, at each new best feasible design.
    """

    method: str
    problem: str
    number: int
    cost: float
    design: dict[str, Any] = field(repr=False)
    n_evals: int
    stop_reason: str
    seconds: float = field(compare=False)
    cpu_seconds: float = field(compare=False, repr=False)
    improvements: list[tuple[int, float]] = field(repr=False)

    @property
    def feasible(self) -> bool:
        """Whether the run found a feasible design."""
        return self.cost < math.inf


@dataclass(frozen=True)
class Job:
    """A run that is still to be made."""

    entrant: Entrant
    problem: Problem
    number: int
    seed: int

    def __str__(self) -> str:
        return f"run {self.number} of {self.entrant.name!r} on {self.problem.name!r}"

    def key(self, problem_print: str) -> str:
        """Return a digest of all that decides the run, apart from the objective itself."""
        entrant = self.entrant
        options = entrant.method.model_dump(mode="json")
        for name in _LATER_OPTIONS.get(entrant.method.name, ()):
            if options[name] == type(entrant.method).model_fields[name].default:
                del options[name]
        facts = [entrant.method.name, options, entrant.max_evals, entrant.span]
        return _digest([problem_print, *facts, self.seed, self.number])


def fingerprint(problem: Problem) -> str:
    """Return a digest of a problem's name, source and space."""
    designs = [describe(design, len(design)) for design in problem.space.sample(8, seed=0)]
    return _digest([problem.name, problem.source, designs])


def _digest(facts: list[Any]) -> str:
    return hashlib.sha256(json.dumps(facts, sort_keys=True).encode()).hexdigest()[:32]


def perform(job: Job) -> Run:
    """Make a run. Ctrl-C is raised, since part of a run cannot be compared with a whole one."""
    entrant, problem = job.entrant, job.problem
    entropy = [job.seed, job.number, zlib.crc32(problem.name.encode(errors="replace"))]
    start_seed, search_seed = np.random.SeedSequence(entropy).generate_state(2).tolist()
    began, cpu_began = time.perf_counter(), time.process_time()
    try:
        result = minimize(
            problem.objective,
            problem.space,
            max_evals=entrant.max_evals,
            method=entrant.method,
            seed=search_seed,
            start=_starts(entrant, problem, np.random.default_rng(start_seed)),
            progress=False,
        )
    except Exception as error:
        error.add_note(f"In {job}.")
        raise
    if result.stop_reason == "interrupted":
        raise KeyboardInterrupt
    seconds, cpu_seconds = time.perf_counter() - began, time.process_time() - cpu_began
    improvements = _improvements(result, problem)
    return Run(
        method=entrant.name,
        problem=problem.name,
        number=job.number,
        cost=improvements[-1][1] if improvements else math.inf,
        design={name: _plain(value) for name, value in result.design.items()},
        n_evals=result.n_evals,
        stop_reason=str(result.stop_reason),
        seconds=seconds,
        cpu_seconds=cpu_seconds,
        improvements=improvements,
    )


def _starts(entrant: Entrant, problem: Problem, rng: np.random.Generator) -> list[dict[str, Any]]:
    """Return the head of the run's one list of designs: as many as the method starts with."""
    layout, method = problem.space._layout(), entrant.method
    if isinstance(method, Published):
        count = method._first_designs(layout.size)
    elif isinstance(method, HarmonySearch):
        count = method.memory_size or _USUAL_MEMORY
    else:
        count = _LEAST_STARTS
    # Drawn singly, the first designs do not depend on how many follow.
    starts = [layout.sample(rng, 1)[0] for _ in range(min(count, entrant.max_evals))]
    if entrant.span != _WHOLE_RANGE:
        geometry, (first, last) = Geometry(layout, rng), entrant.span
        starts = [geometry.move(s, first + (last - first) * geometry.positions(s)) for s in starts]
    return list(map(layout.design, starts))


def _improvements(result: Result, problem: Problem) -> list[tuple[int, float]]:
    improvements, best = [], None
    for number, cost in enumerate(result.history):
        if cost is not None and cost != best:
            best = cost
            if problem.noise_free is not None:
                cost = problem.noise_free(result.trials[number].design)
            improvements.append((number + 1, float(cost)))
    return improvements


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Row):
        return _plain(key_of(value))
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return value if value is None or type(value) in (bool, int, float, str) else label(value)
