"""``harmonix pipes``: sizes the pipes of an EPANET network."""

from typing import Any

from harmonix.cli.pipes.command import run
from harmonix.cli.pipes.flags import add_flags


def register(commands: Any) -> None:
    """Add the command."""
    summary = "find the cheapest pipe sizes for an EPANET network"
    parser = commands.add_parser(
        "pipes",
        help=summary,
        description=f"{summary}. All numbers are in the network's units.",
        epilog="Exit status: 0 feasible, 1 not feasible, 2 bad input, 130 interrupted.",
    )
    add_flags(parser)
    parser.set_defaults(run=run)
