"""What is needed to make a run again."""

import ast
import platform
from typing import Any

import numpy as np

from harmonix.methods.registry import METHODS
from harmonix.report.reading import AnyResult, signs_of
from harmonix.run.study.file import release
from harmonix.space.row import Row, key_of

_LONGEST_START = 2000


def call_for(result: AnyResult) -> str:
    """Return the call that repeats a run, given the same ``objective`` and ``space``."""
    facts = result.settings
    lines = ["objective,", "space,", f"max_evals={facts.max_evals},"]
    lines += [f"method={_method(result)},", f"seed={facts.seed},"]
    if facts.batch_size is not None:
        lines.append(f"batch_size={facts.batch_size},")
    if facts.noisy:
        lines.append("noisy=True,")
    if facts.archive_size is not None:
        lines.append(f"archive_size={facts.archive_size},")
        if result.best and (names := result.best.objectives.names):
            lines.append(f"objectives={list(names)},")
        if maximised := [index for index, sign in enumerate(signs_of(result)) if sign < 0]:
            lines.append(f"maximize={maximised},")
    if facts.n_starts:
        lines += _start(result)
    if any((trial.origin or "").startswith("known/") for trial in result.trials):
        lines.append("known=known,  # as before")
    if facts.asynchronous:
        lines.append("asynchronous=True,  # and the same workers")
    if any(trial.failure is not None for trial in result.trials):
        lines.append("catch=Exception,  # and the same timeout, if the run had one")
    # The budget sets the method's schedules, so a run that ended early keeps it and is cut short.
    if 0 < result.n_evals < facts.max_evals and facts.legs == 1:
        lines.append(f"callback=lambda progress: progress.n_evals >= {result.n_evals},")
    return f"hx.{facts.goal}(\n" + "".join(f"    {line}\n" for line in lines) + ")"


def _method(result: AnyResult) -> str:
    facts = result.settings
    kind = METHODS.get(facts.method)
    if kind is None or kind().model_dump(mode="json") == facts.options:
        return repr(facts.method)
    options = ", ".join(f"{name}={value!r}" for name, value in facts.options.items())
    return f"hx.methods.{kind.__name__}({options})"


def _start(result: AnyResult) -> list[str]:
    """Spell the start designs out if they are short, plain data, and the first trials."""
    count = result.settings.n_starts
    designs = [
        repr({name: _plain(value) for name, value in trial.design.items()})
        for trial in result.trials[:count]
    ]
    first_trials = result.settings.legs == 1 and len(designs) == count
    if first_trials and sum(map(len, designs)) <= _LONGEST_START and all(map(_is_literal, designs)):
        return ["start=[", *(f"    {design}," for design in designs), "],"]
    return [f"start=start,  # as before: {count:,} design{'s' * (count > 1)}"]


def _plain(value: Any) -> Any:
    if isinstance(value, Row):
        return key_of(value)
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return tuple(map(_plain, value)) if type(value) is tuple else value


def _is_literal(text: str) -> bool:
    try:
        nodes = ast.walk(ast.parse(text, mode="eval"))
    except (SyntaxError, ValueError):
        return False
    return not any(isinstance(node, ast.Name) for node in nodes)


def releases(result: AnyResult) -> str:
    """Return which software made the run, as far as that is known."""
    if (stored := result.settings.version) is not None:
        return f"The study records the release of harmonix as {stored}."
    parts = f"harmonix {release()}, NumPy {release('numpy')}, SciPy {release('scipy')}"
    return f"Run with {parts} and Python {platform.python_version()}."
