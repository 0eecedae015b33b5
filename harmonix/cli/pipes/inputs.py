"""From the flags to a `PipeSizing`, and what a study must know of it."""

import argparse
import hashlib
import re
import warnings
from typing import Any

from harmonix.cli.pipes.flags import TABLES
from harmonix.errors import OptionError, TableError
from harmonix.space.row import Row
from harmonix.water.job.cells import read_rows
from harmonix.water.job.headings import chosen_columns
from harmonix.water.job.limits import LIMITS
from harmonix.water.simulation.sweep import FEWEST_SPREAD
from harmonix.water.sizing import PipeSizing

_PASSED_ON = (
    *LIMITS,
    *("all_junctions", "min_delivery", "refill_tanks", "fire_flow", "fire_pressure", "hydrants"),
    *("outage_pressure", "outages", "skip_impossible", "max_sizes", "pipes", "tags", "encoding"),
)
_WITH_A_LIMIT = (*LIMITS, "limits", "cases", "fire_flow", "fire_pressure", "outage_pressure")
_ARGUMENT = re.compile(
    r"\b(sheet|header|keep|skip|decimal|encoding|delimiter)=(\[[^]]*\]|'[^']*'|\w*)"
)


def sizing_of(options: argparse.Namespace) -> PipeSizing:
    """Read the network and the tables."""
    if all(getattr(options, name) is None for name in _WITH_A_LIMIT) and not options.refill_tanks:
        raise OptionError(
            "No limit is set. Give --min-pressure, --min-head, --limits, --cases or --fire-flow."
        )
    columns = chosen_columns(dict(map(_column, options.column)))
    groups: dict[str, list[str]] = {}
    for number, text in enumerate(options.group, start=1):
        name, _, members = text.rpartition("=")
        groups.setdefault(name or f"group {number}", []).append(members)
    arguments: dict[str, Any] = {name: getattr(options, name) for name in _PASSED_ON}
    arguments |= {name: _table(options, name, columns) for name in TABLES}
    return PipeSizing(
        options.network, groups=groups, columns=columns, workers=options.workers, **arguments
    )


def _column(text: str) -> tuple[str, str]:
    name, _, heading = text.partition("=")
    if not heading:
        raise OptionError(f"--column {text}: say what it holds and its heading, as price='Cost'.")
    return name.strip().replace("-", "_"), heading


def _table(options: argparse.Namespace, table: str, columns: dict[str, str]) -> list[Row] | None:
    if (path := getattr(options, table)) is None:
        return None
    prefix = TABLES[table]
    reading = {name: getattr(options, name) for name in ("encoding", "decimal", "delimiter")}
    for name in ("sheet", "header", "keep", "skip"):
        reading[name] = getattr(options, f"{prefix[2:]}{name}".replace("-", "_"))

    def as_flag(found: re.Match[str]) -> str:
        name, value = found.groups()
        value = value.strip("[]").replace(" ", "") if value.startswith("[") else value
        start = prefix if name in ("sheet", "header", "keep", "skip") else "--"
        return f"{start}{name} {'none' if value == 'False' else value}".strip()

    try:
        with warnings.catch_warnings(record=True) as doubts:
            rows = read_rows(path, columns, has_totals=table == "prices", **reading)
    except TableError as error:
        raise TableError(_ARGUMENT.sub(as_flag, str(error))) from None
    for doubt in doubts:
        warnings.warn(_ARGUMENT.sub(as_flag, str(doubt.message)), doubt.category, stacklevel=1)
    return rows


def spreads_cases(sizing: PipeSizing) -> bool:
    """Tell whether the workers share each design's cases, and not the designs."""
    return len(sizing._job.cases) >= FEWEST_SPREAD


def subject_of(sizing: PipeSizing) -> dict[str, str]:
    """Return what fixes the objective, besides the prices, which a study sees in the space."""

    def digest(content: object) -> str:
        return hashlib.sha256(repr(content).encode()).hexdigest()[:12]

    own, *others = sizing._job.cases
    limits = dict.fromkeys(LIMITS, "not set")
    for each in own.requirements:
        values = each.limits.tolist()
        text = f"{values[0]!r} {each.unit}" if len(set(values)) == 1 else f"table {digest(values)}"
        limits[each.name] = f"{text} at {len(values):,} {each.element}(s) ({digest(each.ids)})"
    distinct = {id(each): each for case in others for each in case.requirements}
    digests = {key: digest((r.name, r.ids, r.limits.tolist())) for key, r in distinct.items()}
    cases = [
        (c.name, tuple(c.loading or ()), [digests[id(r)] for r in c.requirements]) for c in others
    ]
    further = [f"{name} {limits.pop(name)}" for name in list(limits) if name not in LIMITS]
    further += [f"{len(cases):,} further cases ({digest(cases)})"] * bool(cases)
    # A study compares only the entries that it has, and an older one has none for these.
    limits["min_pressure"] = ", with ".join([limits["min_pressure"], *further])
    return {
        "network file's checksum": digest(sizing._file.for_epanet()),
        "checksum of the sized pipes and groups": digest(sizing._sized.variables),
        **limits,
    }
