"""``harmonix show``: prints a stored study."""

import argparse
from typing import Any

from harmonix.cli.common import SUCCESS
from harmonix.run.study.contents import load


def register(commands: Any) -> None:
    """Add the command."""
    summary = "print the result of a stored study, also while it runs"
    parser = commands.add_parser("show", help=summary, description=summary)
    parser.add_argument("study", help="the study's file")
    parser.set_defaults(run=_run)


def _run(options: argparse.Namespace) -> int:
    print(load(options.study))
    return SUCCESS
