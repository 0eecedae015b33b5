"""The tables in a JSON document."""

import json
from itertools import pairwise
from typing import Any

from harmonix.errors import TableError
from harmonix.tables.layout.finding import Found, find_table
from harmonix.tables.sheet import Choices, Line, Sheet, lines_of, require_size, trimmed


def parse_json(text: str, name: str) -> Any:
    """Parse JSON, refusing a repeated key, of which all but the last would be lost."""

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        members = dict(pairs)
        if len(members) < len(pairs):
            keys = sorted(key for key, _ in pairs)
            repeated = next(a for a, b in pairwise(keys) if a == b)
            raise ValueError(f"the key {repeated!r} is a duplicate within one object")
        return members

    def constant(word: str) -> float | None:
        return None if word == "NaN" else float(word)

    try:
        return json.loads(text, object_pairs_hook=unique, parse_constant=constant)
    except (ValueError, RecursionError) as error:
        raise TableError(f"{name} cannot be read as JSON: {error}. Correct it.") from None


def listed_tables(document: Any) -> dict[str, list[Any]]:
    """Return the members of an object that are lists of rows, which stand for sheets."""
    members = document.items() if isinstance(document, dict) else ()
    return {key: value for key, value in members if _all_are(value, dict) or _all_are(value, list)}


def json_table(document: Any, place: str, choices: Choices) -> Found:
    """Return the table in a list of rows, an object of columns, or an object of named rows."""
    if _all_are(document, list):
        return find_table(Sheet(place, lines_of(enumerate(document, start=1), place)), choices)
    members = list(document.values()) if isinstance(document, dict) else []
    if _all_are(members, list):
        if len(set(map(len, members))) > 1:
            lengths = {name: len(cells) for name, cells in document.items()}
            raise TableError(f"The columns of {place} differ in length: {lengths}. Fill them up.")
        document = [dict(zip(document, cells, strict=True)) for cells in zip(*members, strict=True)]
    elif _all_are(members, dict):
        label = "key" if any("name" in cells for cells in members) else "name"
        document = [{label: name, **cells} for name, cells in document.items()]
    indices: dict[str, int] = {}
    lines = []
    for number, record in enumerate(document if isinstance(document, list) else (), start=1):
        if number in choices.skip:
            continue
        if not isinstance(record, dict):
            raise TableError(
                f"{place}, row {number}: {record!r:.40} is not an object. "
                f"Remove it, or give skip=[{number}]."
            )
        cells = {
            indices.setdefault(" ".join(name.split()), len(indices)): trimmed(cell)
            for name, cell in record.items()
        }
        require_size(number, number * len(indices), place)
        if filled := {index: cell for index, cell in cells.items() if cell is not None}:
            lines.append(Line(number, filled))
    if not lines:
        raise TableError(f'{place} holds no rows. Give a list such as [{{"name": "A", "h": 80}}].')
    return Found(Sheet(place, lines), dict(enumerate(indices)))


def _all_are(items: Any, kind: type) -> bool:
    return isinstance(items, list) and bool(items) and all(isinstance(i, kind) for i in items)
