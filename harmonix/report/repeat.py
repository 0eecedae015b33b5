"""What is needed to make a run again."""

import platform
from importlib import metadata

from harmonix.methods.registry import method_from
from harmonix.report.reading import AnyResult, signs_of


def call_for(result: AnyResult) -> str:
    """Return the call that repeats a run, given the same ``objective`` and ``space``."""
    facts, ledger = result._facts, result._book.ledger
    arguments = {"max_evals": repr(facts.max_evals), "method": _method(result)}
    arguments["seed"] = repr(facts.seed)
    if facts.batch_size is not None:
        arguments["batch_size"] = repr(facts.batch_size)
    if ledger.archive is not None:
        arguments["archive_size"] = repr(ledger.archive._size)
        if ledger.schema.names:
            arguments["objectives"] = repr(list(ledger.schema.names))
        if maximised := [index for index, sign in enumerate(signs_of(result)) if sign < 0]:
            arguments["maximize"] = repr(maximised)
    if any(record.failed for record in result._records):
        arguments["catch"] = "Exception"
    # The budget sets the method's schedules, so a run that ended early keeps it and is cut short.
    if 0 < result.n_evals < facts.max_evals:
        arguments["callback"] = f"lambda progress: progress.n_evals >= {result.n_evals}"
    lines = ["objective", "space", *(f"{name}={value}" for name, value in arguments.items())]
    return f"hx.{facts.goal}(\n" + "".join(f"    {line},\n" for line in lines) + ")"


def _method(result: AnyResult) -> str:
    facts = result._facts
    default = method_from(facts.method, for_front=False)
    if default.model_dump(mode="json") == facts.options:
        return repr(facts.method)
    options = ", ".join(f"{name}={value!r}" for name, value in facts.options.items())
    return f"hx.methods.{type(default).__name__}({options})"


def releases() -> str:
    """Return the releases of the software that writes the page."""
    names = {"harmonix": "harmonix-design", "NumPy": "numpy", "SciPy": "scipy"}
    parts = [f"{name} {_release(package)}" for name, package in names.items()]
    return ", ".join([*parts, f"Python {platform.python_version()}"])


def _release(package: str) -> str:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return "(run from source)"
