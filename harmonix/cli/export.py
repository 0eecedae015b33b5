"""``harmonix export``: writes the trials of a stored study as a table."""

import argparse
from pathlib import Path
from typing import Any

from harmonix.cli.common import SUCCESS
from harmonix.errors import OptionError
from harmonix.run.result import ParetoResult
from harmonix.run.study.contents import load


def register(commands: Any) -> None:
    """Add the command."""
    summary = "write the trials of a stored study as CSV, XLSX or JSON"
    parser = commands.add_parser("export", help=summary, description=summary)
    parser.add_argument("study", help="the study's file")
    parser.add_argument(
        "--out", required=True, metavar="FILE", help="the table to write, such as trials.csv"
    )
    parser.add_argument("--front", action="store_true", help="write only the trials on the front")
    parser.set_defaults(run=_run)


def _run(options: argparse.Namespace) -> int:
    result = load(options.study)
    if Path(options.out).resolve() == Path(options.study).resolve():
        raise OptionError("--out is the study itself. Name another file.")
    if not options.front:
        result.save(options.out)
        count = result.n_evals
    elif isinstance(result, ParetoResult):
        result.save(options.out, front=True)
        count = len(result.front)
    else:
        raise OptionError("This study has one objective, and so no front. Leave out --front.")
    print(f"Wrote {count:,} trial{'s' * (count != 1)} to {options.out}.")
    return SUCCESS
