"""The options and exit statuses that the commands share."""

import argparse
from typing import Any

from harmonix.run.result import ParetoResult, Result
from harmonix.run.settings import StudyOf

SUCCESS, INFEASIBLE, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130


def add_search_options(parser: argparse.ArgumentParser, default_budget: str) -> None:
    """Add the options of a command that runs a search."""
    group = parser.add_argument_group("search")
    group.add_argument(
        "--max-evals",
        type=int,
        metavar="N",
        help=f"the most designs to evaluate (default: {default_budget})",
    )
    group.add_argument("--seed", type=int, help="the same seed gives the same run")
    group.add_argument("--method", default="auto", help="the search method (default: auto)")
    group.add_argument(
        "--study", metavar="FILE", help="keep every trial in this file, and resume from it"
    )
    group.add_argument(
        "--workers", type=int, default=1, metavar="N", help="evaluate in N processes (default: 1)"
    )
    group.add_argument(
        "--batch-size",
        type=int,
        metavar="N",
        help="propose N designs at a time, to keep many workers busy (default: the method's)",
    )


def search_arguments(
    options: argparse.Namespace, default_budget: int, subject: dict[str, Any] | None = None
) -> dict[str, Any]:
    """Return those options as the arguments of `minimize` or `pareto`.

    ``subject`` has the plain facts that fix the objective, so that a study of another is refused.
    """
    return {
        "max_evals": default_budget if options.max_evals is None else options.max_evals,
        "seed": options.seed,
        "method": options.method,
        "study": None if options.study is None else StudyOf(options.study, subject or {}),
        "workers": options.workers,
        "batch_size": options.batch_size,
    }


def status_of(result: Result | ParetoResult) -> int:
    """Return the exit status for a finished search."""
    if result.stop_reason == "interrupted":
        return INTERRUPTED
    return SUCCESS if result.feasible else INFEASIBLE
