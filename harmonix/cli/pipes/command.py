"""The steps of the command: read, try the largest pipes, search, and check again."""

import argparse
import os
import sys
import warnings
from contextlib import closing
from pathlib import Path

from harmonix.cli.common import INFEASIBLE, SUCCESS, search_arguments, status_of
from harmonix.cli.pipes.flags import TABLES
from harmonix.cli.pipes.inputs import sizing_of, spreads_cases, subject_of
from harmonix.cli.pipes.output import report
from harmonix.errors import EvaluationError, OptionError, suggestion
from harmonix.run.api import minimize
from harmonix.run.loop import MOST_FIRST_FAILURES
from harmonix.water.output.check import NetworkCheck
from harmonix.water.sizing import PipeSizing

# Without a budget, so many designs without a gain end the search. More pipes make slower steps.
_PATIENCE_OF_ALL_PIPES, _LEAST_PATIENCE, _MOST_PATIENCE = 30_000, 60, 1500
_FORMATS = {
    "plot": ("picture", (".png", ".svg", ".pdf", ".jpg", ".jpeg")),
    "schedule": ("table", (".csv", ".tsv", ".xlsx", ".json")),
    "report": ("web page", (".html", ".htm")),
}


def run(options: argparse.Namespace) -> int:
    """Size the pipes, and return the exit status."""
    _check_outputs(options)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        sizing = sizing_of(options)
    with closing(sizing._sweep):
        return _search(options, sizing, [str(each.message) for each in caught])


def _search(options: argparse.Namespace, sizing: PipeSizing, doubts: list[str]) -> int:
    largest = sizing.check(sizing.largest)
    hopeless = _starves(largest) and not options.search_anyway
    if not largest.feasible and not hopeless:
        doubts.append(f"With the largest pipes, {largest._shortfalls()}. Searching all the same.")
    for doubt in doubts:
        print(f"harmonix: warning: {doubt}", file=sys.stderr)
    if hopeless:
        report(options, sizing, 1, doubts, largest)
        return INFEASIBLE
    start = [sizing.largest, *([sizing.design()] if options.start_from_file else [])]
    if options.max_sizes is not None:
        start = [design for design in start if design in sizing.space]
    arguments = search_arguments(options, sizing.max_evals, subject_of(sizing))
    if options.max_evals is None and options.method == "auto":
        share = _PATIENCE_OF_ALL_PIPES // len(sizing._sized.ids)
        arguments["patience"] = min(max(share, _LEAST_PATIENCE), _MOST_PATIENCE)
    if spreads_cases(sizing):
        arguments["workers"] = 1
    try:
        result = minimize(sizing.objective, sizing.space, start=start, **arguments)
    except EvaluationError:
        if largest.fault is None:
            raise
        report(options, sizing, MOST_FIRST_FAILURES, doubts, largest)
        return INFEASIBLE
    check = sizing.check(result.design) if result.design else largest
    report(options, sizing, result, doubts, check)
    return status_of(result) or (SUCCESS if check.feasible else INFEASIBLE)


def _starves(check: NetworkCheck) -> bool:
    """Tell whether a design lacks pressure or supply, which smaller pipes seldom cure."""
    lacking = any(each.is_least and each.element != "tank" for each in check._missed())
    return lacking or check._cut_off is not None


def _check_outputs(options: argparse.Namespace) -> None:
    """Refuse now what would otherwise fail, or do harm, after the search."""
    taken = {name: getattr(options, name) for name in ("network", *TABLES, "study")}
    for name in ("out", *_FORMATS):
        if (path := getattr(options, name)) is None:
            continue
        for other, used in taken.items():
            if used is not None and _same_file(path, Path(used)):
                raise OptionError(
                    f"--{name} {path} would overwrite the {other} file. Name a new file."
                )
        if path.is_dir():
            raise OptionError(f"--{name} {path} is a folder. Name a file in it.")
        if not path.parent.is_dir():
            raise OptionError(f"--{name}: there is no folder {path.parent}. Create it first.")
        if not os.access(path if path.exists() else path.parent, os.W_OK):
            raise OptionError(f"--{name} {path} cannot be written. Choose another place.")
        taken[name] = path
    for name, (kind, endings) in _FORMATS.items():
        if (path := getattr(options, name)) is not None and path.suffix.lower() not in endings:
            hint = suggestion(path.suffix, endings)
            raise OptionError(f"--{name} {path} does not end in a {kind} format. {hint}")


def _same_file(first: Path, second: Path) -> bool:
    if first.exists() and second.exists():
        return first.samefile(second)
    return first.resolve() == second.resolve()
