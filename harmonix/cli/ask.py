"""``harmonix ask``: prints designs for a simulator that runs elsewhere."""

import argparse
import csv
import json
import sys
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from harmonix.cli.common import SUCCESS
from harmonix.cli.space_file import add_study_and_space, optimizer_for
from harmonix.run.settings import count_of
from harmonix.run.stopping import EXPLANATIONS
from harmonix.space.encoding import label
from harmonix.space.layout import Layout
from harmonix.space.row import Row, key_of
from harmonix.tables.writing import FORMULA


def register(commands: Any) -> None:
    """Add the command."""
    summary = "print new designs of a study, to evaluate with any program"
    parser = commands.add_parser("ask", help=summary, description=summary)
    add_study_and_space(parser)
    add = parser.add_argument
    add("--count", "-n", type=int, default=1, metavar="N", help="how many designs (default: 1)")
    add("--pending", action="store_true", help="print those given out and not yet told instead")
    add("--format", choices=("json", "csv"), default="json", help="(default: json)")
    add("--max-evals", type=int, metavar="N", help="the budget, which the study remembers")
    add("--seed", type=int, help="the seed, which the study remembers")
    parser.set_defaults(run=_run)


def _run(options: argparse.Namespace) -> int:
    count = count_of("--count", options.count)
    with optimizer_for(options, max_evals=options.max_evals, seed=options.seed) as optimizer:
        before = {} if options.pending else optimizer._pending_by_id()
        optimizer.ask(0 if options.pending else count)
        waiting, loop = optimizer._pending_by_id(), optimizer._run.loop
    designs = {number: design for number, design in waiting.items() if number not in before}
    if options.format == "csv":
        _print_csv(designs, loop.layout)
    else:
        lines = [json.dumps({"id": n, "design": _plain(design)}) for n, design in designs.items()]
        print("[" + ",\n ".join(lines) + "]")
    if not designs and not options.pending:
        if loop.stop_reason is None:
            why = f"{len(waiting):,} pending design(s) must be told first"
        else:
            why = f"the run is done, since {EXPLANATIONS[loop.stop_reason]}"
        print(f"harmonix: there is no new design: {why}.", file=sys.stderr)
    return SUCCESS


def _plain(value: Any) -> Any:
    """Return a value as JSON data: a catalogue's row whole, and any other object by its name."""
    value = value.tolist() if isinstance(value, np.ndarray | np.generic) else value
    if isinstance(value, Mapping):
        return {str(name): _plain(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    is_json = type(value) in (bool, int, str) or (type(value) is float and np.isfinite(value))
    return value if value is None or is_json else label(value)


def _cells(design: dict[str, Any], layout: Layout) -> Iterator[Any]:
    for entry in layout.entries:
        value = design[entry.name]
        items: Any = [value] * (entry.size or 1) if value is None or not entry.size else value
        for item in items:
            cell = _plain(key_of(item) if isinstance(item, Row) else item)
            yield json.dumps(cell, ensure_ascii=False) if isinstance(cell, list | dict) else cell


def _print_csv(designs: dict[int, dict[str, Any]], layout: Layout) -> None:
    header = ["id"]
    for entry in layout.entries:
        names = [f"{entry.name}[{index}]" for index in range(entry.size or 0)] or [entry.name]
        header += ["id (variable)" if name == "id" else name for name in names]
    rows: list[list[Any]] = [
        header,
        *([number, *_cells(design, layout)] for number, design in designs.items()),
    ]
    csv.writer(sys.stdout, lineterminator="\n").writerows(
        [f"'{cell}" if isinstance(cell, str) and FORMULA.match(cell) else cell for cell in row]
        for row in rows
    )
