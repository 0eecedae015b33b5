"""``harmonix compare``: runs methods against each other on the built-in problems."""

import argparse
import sys
from typing import Any

from harmonix.cli.common import INFEASIBLE, INTERRUPTED, SUCCESS
from harmonix.errors import OptionError
from harmonix.experiments.api import DEFAULT_TARGET_GAP, compare
from harmonix.experiments.comparison import SUFFIXES, TABLE_SUFFIXES, checked_path
from harmonix.methods.base import Method
from harmonix.methods.registry import method_from

_EXAMPLE = """example:
  harmonix compare --methods auto hs nshs:memory_size=5 --problems spring sphere:20 \\
      --runs 10 --max-evals 2000 --study runs.db --out report.tex"""


def register(commands: Any) -> None:
    """Add the command."""
    summary = "compare search methods on published problems"
    parser = commands.add_parser(
        "compare",
        help=summary,
        description=summary,
        epilog=_EXAMPLE,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    several: dict[str, Any] = {"nargs": "+", "action": "extend", "default": []}
    add = parser.add_argument
    add(
        "--methods",
        required=True,
        metavar="METHOD",
        help="NAME or NAME:OPTION=VALUE,...",
        **several,
    )
    add("--problems", required=True, metavar="PROBLEM", help="as 'harmonix solve' lists", **several)
    add("--runs", type=int, default=10, metavar="N", help="of each method on each problem (10)")
    add("--max-evals", type=int, default=2000, metavar="N", help="for each run (2,000)")
    add("--seed", type=int, help="the same seed gives the same runs")
    add("--workers", type=int, default=1, metavar="N", help="how many runs to make at once (1)")
    add("--study", metavar="FILE", help="keep finished runs here, and resume from them")
    add("--redo", metavar="NAME", help="make these methods' or problems' runs again", **several)
    add("--control", metavar="METHOD", help="test only this method against each of the others")
    add(
        "--target-gap",
        type=float,
        default=DEFAULT_TARGET_GAP,
        metavar="SHARE",
        help=f"the target's distance from the least known cost ({DEFAULT_TARGET_GAP})",
    )
    add("--out", metavar="FILE", help=f"write the results as {', '.join(SUFFIXES)}", **several)
    add("--runs-out", metavar="FILE", help="write a table with one row for each run")
    parser.set_defaults(run=_run)


def _run(options: argparse.Namespace) -> int:
    for path in options.out:
        checked_path(path, SUFFIXES)
    if options.runs_out is not None:
        checked_path(options.runs_out, TABLE_SUFFIXES)
    try:
        comparison = compare(
            {text: _method_of(text) for text in options.methods},
            options.problems,
            runs=options.runs,
            max_evals=options.max_evals,
            seed=options.seed,
            workers=options.workers,
            study=options.study,
            redo=options.redo,
            control=options.control,
            target_gap=options.target_gap,
        )
    except KeyboardInterrupt:
        return _interrupted(options.study)
    for path in options.out:
        comparison.write(path)
    if options.runs_out is not None:
        comparison.write_runs(options.runs_out)
    print(comparison)
    if comparison.interrupted:
        return _interrupted(options.study)
    return SUCCESS if any(run.feasible for run in comparison.runs) else INFEASIBLE


def _interrupted(study: str | None) -> int:
    advice = f"Finished runs are in {study}." if study else "With --study it could be resumed."
    print(f"harmonix: interrupted. {advice}", file=sys.stderr)
    return INTERRUPTED


def _method_of(text: str) -> Method:
    name, _, given = text.partition(":")
    settings = {}
    for item in filter(None, given.split(",")):
        option, equals, value = item.partition("=")
        if not equals:
            raise OptionError(f"Method {text!r}: give {item!r} as OPTION=VALUE.")
        settings[option.strip()] = value.strip()
    return type(method_from(name))(**settings)
