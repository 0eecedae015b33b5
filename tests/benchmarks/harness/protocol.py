"""What the commands for the two published experiments share."""

import argparse
from pathlib import Path

from harmonix.experiments.api import hold


def parser_for(description):
    parser = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--runs", type=int, default=30)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--workers", type=int, default=1)
    parser.add_argument("--study", help="keep finished runs in this file, and resume from them")
    parser.add_argument("--add", nargs="+", default=[], metavar="METHOD", help="such as auto")
    parser.add_argument("--redo", nargs="+", default=[], metavar="METHOD", help="run these again")
    parser.add_argument("--out", type=Path, metavar="FOLDER", help="write LaTeX reports and CSV")
    return parser


def part(title, entrants, problems, options, *, runs=None, control=None):
    """Make one comparison of an experiment, and return its analysis."""
    comparison = hold(
        entrants,
        problems,
        runs=runs or options.runs,
        seed=options.seed,
        workers=options.workers,
        study=options.study,
        redo=[entrant.name for entrant in entrants if entrant.name in options.redo],
        control=control,
    )
    if comparison.interrupted:
        raise KeyboardInterrupt
    if options.out:
        options.out.mkdir(parents=True, exist_ok=True)
        comparison.write(options.out / f"{title}.tex")
        comparison.write_runs(options.out / f"{title}.csv")
    return comparison._analysis
