"""The command's flags."""

import argparse
from pathlib import Path

from harmonix.cli.common import add_search_options

# Each table's option, and what its own flags begin with.
TABLES = {"prices": "--", "limits": "--limits-", "cases": "--cases-"}
_LIMITS = {
    "--min-pressure": "the least pressure at junctions with demand (m, or psi in US units)",
    "--min-head": "the least head at junctions with demand",
    "--max-pressure": "the greatest pressure at any junction",
    "--max-velocity": "the greatest velocity in any pipe",
}


def add_flags(parser: argparse.ArgumentParser) -> None:
    """Add the arguments and options."""
    parser.add_argument("network", type=Path, help="an EPANET .inp file")
    parser.add_argument(
        "--prices",
        type=Path,
        required=True,
        metavar="TABLE",
        help="diameter, price and perhaps roughness, for (which pipes) and action (new, keep or "
        "line); a diameter of 0 means not built",
    )
    _add_limits(parser)
    _add_loadings(parser)
    _add_pipes(parser)
    _add_outputs(parser)
    budget = "until the gains end, within a budget that suits the network"
    add_search_options(parser, budget)
    add = parser.add_argument_group("start of the search").add_argument
    add("--start-from-file", action="store_true", help="also start from the file's own diameters")
    add("--search-anyway", action="store_true", help="go on when the largest pipes fall short")
    without = "go on without the hydrants, outages and junctions that fail with the largest pipes"
    add("--skip-impossible", action="store_true", help=without)
    _add_reading(parser)


def _add_limits(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("limits, which hold at every time step").add_argument
    for flag, meaning in _LIMITS.items():
        add(flag, type=float, metavar="X", help=meaning)
    columns = "junction, and any of min_pressure, min_head and max_pressure"
    add("--limits", type=Path, metavar="TABLE", help=f"limits for single junctions: {columns}")
    add("--all-junctions", action="store_true", help="check junctions without demand too")
    share = "in a pressure-driven file, the share of its demand that a junction gets (default: 100)"
    add("--min-delivery", type=float, metavar="PERCENT", help=share)
    add("--refill-tanks", action="store_true", help="each tank ends as full as it began")


def _add_loadings(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("further loadings, all of which must pass").add_argument
    columns = "case, and any of junction, demand, extra_demand, multiplier, time, closed and limits"
    add("--cases", type=Path, metavar="TABLE", help=f"loadings of one period each: {columns}")
    add("--fire-flow", type=float, metavar="Q", help="each hydrant in turn draws this at the peak")
    add("--fire-pressure", type=float, metavar="P", help="the least pressure during a fire")
    hydrants = "ids, ranges or tag:NAME (default: every junction with a demand)"
    add("--hydrants", nargs="+", action="extend", metavar="ID", help=hydrants)
    shut = "the least pressure while each pipe in turn is shut"
    add("--outage-pressure", type=float, metavar="P", help=shut)
    add(
        "--outages",
        nargs="+",
        action="extend",
        metavar="ID",
        help="the pipes to shut (default: all)",
    )


def _add_pipes(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("pipes to size (default: all that have prices)").add_argument
    add("--pipes", nargs="+", action="extend", metavar="ID", help="ids, or ranges such as P1-P9")
    add("--tags", nargs="+", action="extend", metavar="TAG", help="the pipes with these tags")
    shared = "pipes that share one size, as main=P1,P4-P6 or main=tag:trunk; may be repeated"
    add("--group", action="append", default=[], metavar="NAME=IDS", help=shared)
    add("--max-sizes", type=int, metavar="K", help="lay new pipes of at most K diameters")


def _add_outputs(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("output").add_argument
    add("--out", type=Path, metavar="FILE", help="write the sized network, if it is feasible")
    work = "write the work on each pipe, if the design is feasible: .csv or .xlsx"
    add("--schedule", type=Path, metavar="FILE", help=work)
    add("--report", type=Path, metavar="FILE", help="write a page for the checker: .html")
    add("--plot", type=Path, metavar="FILE", help="draw a map: .png, .svg or .pdf")
    add("--json", action="store_true", help="print one JSON object")


def _add_reading(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("files that are ambiguous").add_argument
    heading = "what a column holds, as price='Laid cost'; may be repeated"
    add("--column", action="append", default=[], metavar="NAME=HEADING", help=heading)
    add("--encoding", help="of the network and the tables, such as cp1250")
    add("--decimal", choices=[".", ","], metavar="MARK", help="the tables' decimal mark: . or ,")
    add("--delimiter", metavar="MARK", help="the character between the tables' cells")
    for table, prefix in TABLES.items():
        add(f"{prefix}sheet", metavar="SHEET", help=f"the sheet of the {table} in a workbook")
        header = f"the header row of the {table}, from 1; several as 1,2; or none"
        add(f"{prefix}header", type=_header, metavar="ROW", help=header)
        add(f"{prefix}keep", type=_rows, default=(), metavar="ROWS", help="its rows that are data")
        add(f"{prefix}skip", type=_rows, default=(), metavar="ROWS", help="its rows to leave out")


def _rows(text: str) -> list[int]:
    try:
        return [int(part) for part in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"{text!r} is not a row's number, or some as 3,7"
        ) from None


def _header(text: str) -> list[int] | bool:
    return False if text.casefold() == "none" else _rows(text)
