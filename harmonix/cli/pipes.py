"""``harmonix pipes``: sizes the pipes of an EPANET network."""

import argparse
import hashlib
import os
import sys
import warnings
from pathlib import Path
from typing import Any

from harmonix.cli.common import INFEASIBLE, SUCCESS, add_search_options, search_arguments, status_of
from harmonix.cli.pipes_output import report
from harmonix.errors import EvaluationError, OptionError, suggestion
from harmonix.run.api import minimize
from harmonix.run.loop import MOST_FIRST_FAILURES
from harmonix.tables.reading import read_table
from harmonix.water.check import NetworkCheck
from harmonix.water.limits import is_id_column
from harmonix.water.sizing import EVALS_PER_VARIABLE, FEWEST_EVALS, PipeSizing

_LIMITS = {
    "min_pressure": "the least pressure at junctions with demand (m, or psi in US units)",
    "min_head": "the least head at junctions with demand",
    "max_pressure": "the greatest pressure at any junction",
    "max_velocity": "the greatest velocity in any pipe",
}


def register(commands: Any) -> None:
    """Add the command."""
    summary = "find the cheapest pipe sizes for an EPANET network"
    parser = commands.add_parser(
        "pipes",
        help=summary,
        description=f"{summary}. All numbers are in the network's units.",
        epilog="Exit status: 0 feasible, 1 not feasible, 2 bad input, 130 interrupted.",
    )
    parser.add_argument("network", type=Path, help="an EPANET .inp file")
    parser.add_argument(
        "--prices",
        type=Path,
        required=True,
        metavar="TABLE",
        help="diameter, price and perhaps roughness; a diameter of 0 means not built",
    )
    _add_problem_options(parser)
    add = parser.add_argument_group("output").add_argument
    add("--out", type=Path, metavar="FILE", help="write the sized network, if it is feasible")
    add("--plot", type=Path, metavar="FILE", help="draw a map: .png, .svg or .pdf")
    add("--json", action="store_true", help="print one JSON object")
    add_search_options(parser, f"{EVALS_PER_VARIABLE} for each pipe, and at least {FEWEST_EVALS:,}")
    add = parser.add_argument_group("start of the search").add_argument
    add("--start-from-file", action="store_true", help="also start from the file's own diameters")
    add("--search-anyway", action="store_true", help="go on when the largest pipes fall short")
    add = parser.add_argument_group("files that are ambiguous").add_argument
    add("--encoding", help="of the network and the tables, such as cp1250")
    add("--decimal", choices=[".", ","], metavar="MARK", help="the tables' decimal mark: . or ,")
    add("--sheet", help="the price list's sheet in a workbook")
    add("--header", type=int, metavar="ROW", help="the price list's header row, from 1")
    add("--limits-sheet", metavar="SHEET", help="the same for the table of limits")
    add("--limits-header", type=int, metavar="ROW", help="the same for the table of limits")
    parser.set_defaults(run=_run)


def _add_problem_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("limits, which hold at every time step").add_argument
    for name, meaning in _LIMITS.items():
        add(f"--{name.replace('_', '-')}", type=float, metavar="X", help=meaning)
    columns = "junction, and any of min_pressure, min_head and max_pressure"
    add("--limits", type=Path, metavar="TABLE", help=f"limits for single junctions: {columns}")
    add("--all-junctions", action="store_true", help="check junctions without demand too")
    add = parser.add_argument_group("pipes to size (default: all)").add_argument
    add("--pipes", nargs="+", action="extend", metavar="ID", help="ids, or ranges such as P1-P9")
    add("--tags", nargs="+", action="extend", metavar="TAG", help="the pipes with these tags")
    shared = "pipes that share one size, as main=P1,P4-P6 or main=tag:trunk; may be repeated"
    add("--group", action="append", default=[], metavar="NAME=IDS", help=shared)


def _run(options: argparse.Namespace) -> int:
    _check_outputs(options)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        sizing = _sizing(options)
    doubts = [str(each.message) for each in caught]
    largest = sizing.check(sizing.largest)
    hopeless = _starves(largest) and not options.search_anyway
    if not largest.feasible and not hopeless:
        doubts.append(f"With the largest pipes, {largest._shortfalls()}. Searching all the same.")
    for doubt in doubts:
        print(f"harmonix: warning: {doubt}", file=sys.stderr)
    if hopeless:
        report(options, sizing, 1, doubts)
        return INFEASIBLE
    start = [sizing.largest, *([sizing.design()] if options.start_from_file else [])]
    arguments = search_arguments(options, sizing.max_evals, _subject(sizing))
    try:
        result = minimize(sizing.objective, sizing.space, start=start, **arguments)
    except EvaluationError:
        if largest.fault is None:
            raise
        report(options, sizing, MOST_FIRST_FAILURES, doubts)
        return INFEASIBLE
    feasible = report(options, sizing, result, doubts)
    return status_of(result) or (SUCCESS if feasible else INFEASIBLE)


def _check_outputs(options: argparse.Namespace) -> None:
    """Refuse now what would otherwise fail, or do harm, after the search."""
    taken = {
        name: getattr(options, name, None) for name in ("network", "prices", "limits", "study")
    }
    for name in ("out", "plot"):
        if (path := getattr(options, name)) is None:
            continue
        for other, used in taken.items():
            if used is not None and _same_file(path, Path(used)):
                raise OptionError(
                    f"--{name} {path} would overwrite the {other} file. Name a new file."
                )
        if path.is_dir():
            raise OptionError(f"--{name} {path} is a folder. Name a file in it.")
        if not path.parent.is_dir():
            raise OptionError(f"--{name}: there is no folder {path.parent}. Create it first.")
        if not os.access(path if path.exists() else path.parent, os.W_OK):
            raise OptionError(f"--{name} {path} cannot be written. Choose another place.")
        taken[name] = path
    formats = (".png", ".svg", ".pdf", ".jpg", ".jpeg")
    if options.plot is not None and options.plot.suffix.lower() not in formats:
        hint = suggestion(options.plot.suffix, formats)
        raise OptionError(f"--plot {options.plot} does not end in a picture format. {hint}")


def _same_file(first: Path, second: Path) -> bool:
    if first.exists() and second.exists():
        return first.samefile(second)
    return first.resolve() == second.resolve()


def _sizing(options: argparse.Namespace) -> PipeSizing:
    general = {name: getattr(options, name) for name in _LIMITS}
    if options.limits is None and all(value is None for value in general.values()):
        raise OptionError("No limit is set. Give --min-pressure, --min-head or --limits.")
    reading = {"encoding": options.encoding, "decimal": options.decimal}
    prices = read_table(options.prices, sheet=options.sheet, header=options.header, **reading)
    limits = None
    if options.limits is not None:
        reading |= {"sheet": options.limits_sheet, "header": options.limits_header}
        limits = read_table(options.limits, text=is_id_column, **reading)
    groups: dict[str, list[str]] = {}
    for number, text in enumerate(options.group, start=1):
        name, _, members = text.rpartition("=")
        groups.setdefault(name or f"group {number}", []).append(members)
    return PipeSizing(
        options.network,
        prices,
        limits=limits,
        all_junctions=options.all_junctions,
        pipes=options.pipes,
        tags=options.tags,
        groups=groups,
        encoding=options.encoding,
        **general,
    )


def _subject(sizing: PipeSizing) -> dict[str, str]:
    """Return what fixes the objective, besides the prices, which a study sees in the space."""

    def digest(content: object) -> str:
        return hashlib.sha256(repr(content).encode()).hexdigest()[:12]

    limits = dict.fromkeys(_LIMITS, "not set")
    for each in sizing._requirements:
        values = each.limits.tolist()
        text = f"{values[0]!r} {each.unit}" if len(set(values)) == 1 else f"table {digest(values)}"
        limits[each.name] = f"{text} at {len(values):,} {each.element}(s) ({digest(each.ids)})"
    return {
        "network file's checksum": digest(sizing._file.for_epanet()),
        "checksum of the sized pipes and groups": digest(sizing._variables),
        **limits,
    }


def _starves(check: NetworkCheck) -> bool:
    """Tell whether a design lacks pressure or supply, which smaller pipes seldom cure."""
    lacking = any(each.constraint.startswith("min_") for each in check._missed())
    return lacking or check._solution.cut_off is not None
