"""``harmonix solve``: runs one of the built-in problems."""

import argparse
from typing import Any

from harmonix import problems
from harmonix.cli.common import SUCCESS, add_search_options, search_arguments, status_of
from harmonix.problems.registry import GROUPS
from harmonix.run.api import minimize, pareto
from harmonix.run.printing import Section, Table, as_text
from harmonix.run.result import ParetoResult, Result

_DEFAULT_BUDGET = 3000


def register(commands: Any) -> None:
    """Add the command."""
    summary = "solve a published design problem, or list them"
    parser = commands.add_parser("solve", help=summary, description=summary)
    parser.add_argument("name", nargs="?", help="the problem; leave it out for the list")
    add_search_options(parser, f"{_DEFAULT_BUDGET:,}")
    parser.set_defaults(run=_run)


def _run(options: argparse.Namespace) -> int:
    if options.name is None:
        print(_listing())
        return SUCCESS
    problem = problems.get(options.name)
    arguments = search_arguments(options, _DEFAULT_BUDGET, {"problem": problem.name})
    result: Result | ParetoResult
    if problem.objectives is None:
        result = minimize(problem.objective, problem.space, **arguments)
    else:
        arguments["objectives"] = problem.objectives
        result = pareto(problem.objective, problem.space, **arguments)
    print(f"{problem.name}: {problem.source}\n\n{result}")
    if isinstance(result, Result) and problem.best_known is not None:
        print(f"\nBest known: {problem.best_known:.8g}{_gap(result, problem.best_known)}")
    return status_of(result)


def _gap(result: Result, best_known: float) -> str:
    if not result.feasible or best_known == 0:
        return ""
    percent = round(100 * (result.objective - best_known) / abs(best_known), 2) + 0.0
    return f" (this run: {percent:+.2f}%)"


def _listing() -> str:
    sections: list[Section] = []
    for heading, names in GROUPS.items():
        rows = [_row(problems.get(name)) for name in names]
        known = "Best known" if problems.get(names[0]).objectives is None else "Objectives"
        sections += [f"{heading}:", Table(("Problem", "Variables", known), rows, "<>>")]
    return as_text([*sections, "Run one with: harmonix solve NAME"])


def _row(problem: problems.Problem) -> tuple[str, str, str]:
    best = "" if problem.best_known is None else f"{problem.best_known:.8g}"
    known = best if problem.objectives is None else str(len(problem.objectives))
    return problem.name, str(problem.space._layout().size), known
