"""``harmonix explain``: says why a stored study's design is as it is."""

import argparse
from typing import Any

from harmonix.analysis.explanation import explain
from harmonix.cli.common import SUCCESS
from harmonix.errors import OptionError
from harmonix.run.study.contents import load


def register(commands: Any) -> None:
    """Add the command."""
    summary = "say what the limits of a stored study cost, and why its design is no smaller"
    parser = commands.add_parser("explain", help=summary, description=summary)
    parser.add_argument("study", help="the study's file")
    parser.add_argument(
        "--trial", type=int, metavar="N", help="explain this trial (default: the best, or the knee)"
    )
    parser.set_defaults(run=_run)


def _run(options: argparse.Namespace) -> int:
    result, number = load(options.study), options.trial
    if number is not None and number not in range(len(result.trials)):
        raise OptionError(
            f"--trial is {number}, but the study has {len(result.trials):,} trials, from 0."
        )
    print(explain(result, trial=None if number is None else result.trials[number]))
    return SUCCESS
