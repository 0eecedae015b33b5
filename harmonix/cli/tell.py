"""``harmonix tell``: stores the outcomes of designs that were evaluated elsewhere."""

import argparse
import sys
from typing import Any

import numpy as np

from harmonix.cli.common import BAD_INPUT, SUCCESS
from harmonix.cli.space_file import add_study_and_space, blaming, optimizer_for
from harmonix.cli.told import outcome_of, read_records, response_of
from harmonix.errors import HarmonixError, OptionError, StudyError
from harmonix.run.known.designs import locate, number_in
from harmonix.run.known.table import Columns, designs_in
from harmonix.run.optimizer import Optimizer
from harmonix.run.settings import study_path
from harmonix.space.layout import Layout

# A spreadsheet keeps 15 digits.
_SAME_WITHIN = 1e-13


class Failure(Exception):
    """Why a simulator gave no outcome."""


def register(commands: Any) -> None:
    """Add the command."""
    summary = "store the outcomes of designs that 'harmonix ask' printed"
    parser = commands.add_parser("tell", help=summary, description=summary)
    add_study_and_space(parser)
    parser.add_argument(
        "--outcomes",
        default="-",
        metavar="FILE",
        help="JSON or a table, with each design's id (default: standard input)",
    )
    parser.set_defaults(run=_run)


def _run(options: argparse.Namespace) -> int:
    if not study_path(options.study).exists():
        raise StudyError(f"There is no study at {options.study}. Check the name, or ask first.")
    records, stored = read_records(options.outcomes), 0
    with optimizer_for(options) as optimizer:
        waiting = optimizer._pending_by_id()
        for number, record in enumerate(records, start=1):
            try:
                with blaming(options.space):
                    _tell(optimizer, waiting, dict(record))
                stored += 1
            except HarmonixError as error:
                if isinstance(error, StudyError):
                    raise
                print(f"harmonix: outcome {number} is not stored: {error}", file=sys.stderr)
        state = "The run is done" if optimizer.done else f"{len(waiting):,} pending"
    print(f"Stored {stored:,} outcome{'s' * (stored != 1)}. {state}.")
    return SUCCESS if stored == len(records) else BAD_INPUT


def _tell(optimizer: Optimizer, waiting: dict[int, Any], fields: dict[str, Any]) -> None:
    loop, number = optimizer._run.loop, number_in(fields.pop("id", None))
    design = _design_in(
        fields, loop.layout, waiting.get(number) if type(number) in (int, float) else None
    )
    if reason := fields.pop("failure", None):
        outcome: Any = Failure(reason)
    elif loop.settings.staged is not None:
        outcome = response_of(fields)
    else:
        outcome = outcome_of(fields, loop.ledger.schema.names)
    if number is None and design is None:
        raise OptionError(
            "It has no 'id'. Give the one from ask, or else a value for each variable."
        )
    if number is None:
        optimizer.add(design, outcome)  # type: ignore[arg-type]
        return
    if type(number) not in (int, float) or number not in waiting:
        raise OptionError(
            f"No design with the id {number!r} is pending. It was told already, or never asked."
        )
    if design is not None and not _is_same(design, waiting[number], loop.layout):
        raise OptionError(
            f"Its design is not the one with the id {number}. If that one was evaluated, give the "
            "id without the design. If this one was, give it without the id."
        )
    optimizer.tell(waiting[number], outcome)
    del waiting[number]


def _design_in(fields: dict[str, Any], layout: Layout, asked: Any) -> dict[str, Any] | None:
    """Take out the design that a record has, if any. Beside an id it may have only a part."""
    if "design" in fields and "design" not in layout.names:
        design = fields.pop("design")
        return asked | design if asked and isinstance(design, dict) else design  # type: ignore[no-any-return]
    columns = Columns(list(fields), requires=False)
    (design,) = designs_in([fields], columns, layout)
    for name in fields.keys() - columns.left:
        del fields[name]
    return (asked or {}) | design if design else None


def _is_same(told: dict[str, Any], asked: dict[str, Any], layout: Layout) -> bool:
    place = locate(told, layout, "The design")
    if place.outside is not None:
        return False
    one, other = (layout.codes_of(design, lenient=True) for design in (place.design, asked))
    return bool(np.allclose(one, other, rtol=_SAME_WITHIN, atol=0, equal_nan=True))
