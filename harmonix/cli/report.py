"""``harmonix report``: writes a stored study up as one page."""

import argparse
from pathlib import Path
from typing import Any

from harmonix.cli.common import SUCCESS
from harmonix.errors import OptionError
from harmonix.report import write_html
from harmonix.run.study.contents import load


def register(commands: Any) -> None:
    """Add the command."""
    summary = "write a stored study up as a web page for a checker"
    parser = commands.add_parser("report", help=summary, description=summary)
    parser.add_argument("study", type=Path, help="the study's file")
    parser.add_argument("--out", type=Path, help="the page (default: the study's name, with .html)")
    parser.add_argument("--title", help="the page's heading (default: from the study's name)")
    parser.set_defaults(run=_run)


def _run(options: argparse.Namespace) -> int:
    study = options.study
    result = load(study)
    out = options.out or study.with_suffix(".html")
    if out.exists() and out.samefile(study):
        raise OptionError(f"{out} is the study itself. Give another name with --out.")
    page = write_html(result, out, title=options.title or f"Design report: {study.stem}")
    print(f"Wrote {page}")
    return SUCCESS
