"""What the benchmark commands share: options, parallel runs, stored results and tables."""

import argparse
import json
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from fnmatch import fnmatch
from pathlib import Path

from harmonix import methods

RESULTS = Path(__file__).parents[1] / "results"
METHOD_CLASSES = {"auto": "Auto", "hs": "HarmonySearch"}


def seed_range(text):
    first, _, last = text.partition("-")
    if not (seeds := range(int(first), int(last or first) + 1)):
        raise ValueError(text)
    return seeds


def make_parser(description, suites, cap):
    parser = argparse.ArgumentParser(description=description)
    add = parser.add_argument
    add("--suite", nargs="+", choices=suites, default=list(suites)[:1])
    add("--problems", nargs="+", default=["*"], help="names or patterns, such as 'truss*'")
    add("--seeds", type=seed_range, default="0-9", help="FIRST-LAST, or one seed (default 0-9)")
    add("--cap", type=int, default=cap, help=f"evaluations before a run is a miss (default {cap})")
    add("--jobs", type=int, default=1, help="processes")
    add("--method", default="auto")
    add("--options", type=json.loads, default={}, help="the options of auto or hs, as JSON")
    add("--runs", action="store_true", help="list each seed's result")
    add("--rerun-peers", action="store_true", help="renew the peers' stored results, and stop")
    return parser


def chosen(parser, args, suites):
    """Return the names asked for, by suite."""
    found = {
        suite: [name for name in suites[suite] if any(fnmatch(name, p) for p in args.problems)]
        for suite in args.suite
    }
    offered = [name for suite in args.suite for name in suites[suite]]
    for pattern in args.problems:
        if not any(fnmatch(name, pattern) for name in offered):
            parser.error(f"{pattern!r} matches none of {', '.join(offered)}")
    return {suite: names for suite, names in found.items() if names}


def make_method(parser, args):
    if not args.options:
        return args.method
    if args.method not in METHOD_CLASSES:
        parser.error(f"--options is for {' and '.join(METHOD_CLASSES)}")
    try:
        return getattr(methods, METHOD_CLASSES[args.method])(**args.options)
    except ValueError as error:
        parser.error(str(error))


@contextmanager
def mapper(jobs):
    """Give a `map` that keeps its order and uses as many processes as asked."""
    if jobs == 1:
        yield map
        return
    pool = ProcessPoolExecutor(jobs)
    try:
        yield pool.map
    finally:
        pool.shutdown(cancel_futures=True)


def load(name):
    path = RESULTS / f"{name}.json"
    return json.loads(path.read_text()) if path.exists() else {}


def version(package, python=None):
    code = f"from importlib.metadata import version; print(version({package!r}))"
    return subprocess.check_output([python or sys.executable, "-I", "-c", code], text=True).strip()


def store(name, key, peer_version, **figures):
    """Put one entry, on one line, into a file of results."""
    entries = load(name) | {key: {"version": peer_version, **figures}}
    lines = [
        f"{json.dumps(key)}: {json.dumps(entry, separators=(',', ':'))}"
        for key, entry in sorted(entries.items())
    ]
    (RESULTS / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


class Table:
    """A Markdown table that prints each row as soon as it is known."""

    def __init__(self, names, *headings, first="Problem"):
        self._widths = [max(14, *map(len, names)), *(max(9, len(each)) for each in headings)]
        print()
        self.row(first, *headings)
        self.row(*("-" * width for width in self._widths))

    def row(self, name, *cells):
        cells += ("",) * (len(self._widths) - 1 - len(cells))
        right = [
            str(cell).rjust(width) for cell, width in zip(cells, self._widths[1:], strict=True)
        ]
        print("|", " | ".join([name.ljust(self._widths[0]), *right]), "|", flush=True)
