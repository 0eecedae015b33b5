"""Reads the outcomes that ``harmonix tell`` is given, as JSON or as a table."""

import json
import math
import re
import sys
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from harmonix.errors import OutcomeError, TableError
from harmonix.ranking.outcome import Outcome, at_least, at_most, equal
from harmonix.run.known.designs import number_in
from harmonix.run.known.table import Rows, plain_rows
from harmonix.tables.formats.decoding import decode
from harmonix.tables.numbers import numbers_in
from harmonix.tables.percentages import is_percentage, percent_columns
from harmonix.tables.reading import read_table

_LIMIT = re.compile(r"(.+?)\s*(<=|>=|≤|≥)\s*(.+)")
_ELEMENT = re.compile(r"(.+)\[(\d+)\]")
_UNJUDGED = re.compile(r"(?i)info\.|objective(?:s| \d+)?$")
_SENSES = {"at_most": at_most, "<=": at_most, "≤": at_most}
_SENSES |= {"at_least": at_least, ">=": at_least, "≥": at_least}
_TEXT = (".csv", ".tsv", ".txt", ".json", ".jsonl", "")


def read_records(source: str) -> Rows:
    """Return the records of a file, or of standard input for ``-``."""
    return [
        {_own_name(name, record): value for name, value in record.items()}
        for record in _records_in(source)
    ]


def _own_name(name: str, record: Mapping[str, Any]) -> str:
    """Return the name of one of the command's own fields in lower case."""
    own = name.lower() in ("id", "objective", "failure") and name.lower() not in record
    return name.lower() if own else f"info.{name[5:]}" if name[:5].lower() == "info." else name


def _records_in(source: str) -> Rows:
    if source != "-" and Path(source).suffix.lower() not in _TEXT:
        return _table_records(Path(source))
    name = "standard input" if source == "-" else source
    data = sys.stdin.buffer.read() if source == "-" else Path(source).read_bytes()
    if not data.strip():
        raise TableError(f"There is no outcome in {name}. Give JSON, or a table with a header.")
    text = decode(data, None, name).lstrip("\ufeff \t\r\n")
    if text.startswith(("[", "{")):
        return _json_records(text, name)
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, Path(name).name)
        copy.write_bytes(data)
        return _table_records(copy)


def _table_records(path: Path) -> Rows:
    """Read a table. A percentage that a limit may judge stays as it was written."""
    judged = {name for name in percent_columns(path) if not _UNJUDGED.match(name)}
    return plain_rows(read_table(path, text=lambda name: name in judged))


def _json_records(text: str, name: str) -> Rows:
    """Read one object, a list of them, or several in a row."""
    decoder, records, at = json.JSONDecoder(object_pairs_hook=_unique), [], 0
    try:
        while at < len(text):
            value, at = decoder.raw_decode(text, at)
            records += value if isinstance(value, list) else [value]
            at += len(re.match(r"\s*", text[at : at + 4096])[0])  # type: ignore[index]
    except (ValueError, RecursionError) as error:
        raise TableError(f"Cannot read {name} as JSON: {error}. Nothing was stored.") from None
    if not all(isinstance(record, dict) for record in records):
        raise TableError(
            f'Each outcome in {name} must be an object, as {{"id": 1, "objective": 2}}.'
        )
    return records


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(found := dict(pairs)) < len(pairs):
        names = [name for name, _ in pairs]
        raise ValueError(f"an object has {max(names, key=names.count)!r} twice")
    return found


def response_of(fields: dict[str, Any]) -> Any:
    """Return a record's fields as a response, with ``N[0]``, ``N[1]``... as the array ``N``."""
    for name in (name for name, value in fields.items() if is_percentage(value)):
        raise OutcomeError(
            f"{name!r} is {fields[name]}. Give the plain number that the check expects, "
            "such as 95 or 0.95 for 95%."
        )
    if list(fields) == ["response"]:
        return _numeric(fields["response"])
    response: dict[str, Any] = {}
    for name, value in fields.items():
        element = _ELEMENT.fullmatch(name)
        if element and f"{element[1]}[0]" in fields and element[1] not in fields:
            response.setdefault(element[1], {})[int(element[2])] = value
        else:
            response[name] = value
    for name in response.keys() - fields.keys():
        if sorted(response[name]) != list(range(len(response[name]))):
            raise OutcomeError(f"The columns of {name!r} have a gap. Number them from {name}[0].")
        response[name] = [value for _, value in sorted(response[name].items())]
    return _numeric(response)


def _numeric(value: Any) -> Any:
    """Return a value with NaN for what is missing, and its lists of numbers as arrays."""
    if isinstance(value, dict):
        return {name: _numeric(item) for name, item in value.items()}
    if not isinstance(value, list):
        return math.nan if value is None else number_in(value)
    items = [_numeric(item) for item in value]
    numbers = all(type(item) in (int, float, np.ndarray) for item in items)
    return (
        np.array(items, dtype=float) if numbers and len(set(map(np.shape, items))) == 1 else items
    )


def outcome_of(fields: dict[str, Any], objectives: Sequence[str] | None) -> Outcome:
    """Return the outcome that a record's fields state, all of which must have a meaning."""
    fields = dict(fields)
    objective = _objective_in(fields, objectives)
    info, stated = fields.pop("info", None), fields.pop("constraints", None)
    if not isinstance(stated, Mapping):
        stated = {} if stated is None else {"g": stated}
    constraints = {name: _constraint(name, each) for name, each in stated.items()}
    for name, value in fields.items():
        limit = _LIMIT.fullmatch(name)
        if name.startswith("info.") and isinstance(info, dict | None):
            info = (info or {}) | {name.removeprefix("info."): value}
        elif limit and limit[1] not in constraints and _is_bound(limit[3]):
            constraints[limit[1]] = _SENSES[limit[2]](*_on_one_scale(limit[1], value, limit[3]))
        else:
            name = limit[1] if limit else name
            raise OutcomeError(
                f"Cannot tell what {name!r} is. Name a constraint once, as '{name} <= 235' or "
                f"'{name} >= 30', and any other output 'info.{name}'. Or define check(design, "
                "response) beside the space."
            )
    return Outcome(objective, constraints or None, info)


def _is_bound(text: str) -> bool:
    return is_percentage(text) or isinstance(number_in(text), float)


def _on_one_scale(name: str, value: Any, bound: Any) -> tuple[Any, Any]:
    """Return a value and its limit as numbers. Percentages, if both are, become fractions."""
    if value is not None and is_percentage(value) != is_percentage(bound):
        raise OutcomeError(
            f"{name!r} is {value} and its limit is {bound}. Write both as percentages, or both "
            "as plain numbers."
        )
    return _fraction(value), _fraction(bound)


def _fraction(cell: Any) -> Any:
    if not is_percentage(cell):
        return _numeric(cell)
    readings = set(numbers_in(cell.strip()))
    if len(readings) > 1:
        raise OutcomeError(f"{cell} is ambiguous. Write it with fewer or more than three decimals.")
    return float(readings.pop())


def _objective_in(fields: dict[str, Any], names: Sequence[str] | None) -> Any:
    for name in "objective", "objectives":
        if name in fields:
            return _numeric(fields.pop(name))
    if names and all(name in fields for name in names):
        return {name: _numeric(fields.pop(name)) for name in names}
    values: list[Any] = []
    while f"objective {len(values)}" in fields:
        values.append(_numeric(fields.pop(f"objective {len(values)}")))
    if not values:
        wanted = " and ".join(map(repr, names or ["objective"]))
        raise OutcomeError(f"It has no {wanted}. For a failed evaluation, give 'failure'.")
    return values


def _constraint(name: str, stated: Any) -> Any:
    stated = _numeric(stated)
    if not isinstance(stated, dict):
        return stated
    if stated.keys() == {"value", "equal", "tol"}:
        return equal(stated["value"], stated["equal"], tol=stated["tol"])
    for sense in "at_most", "at_least":
        if stated.keys() == {"value", sense}:
            return _SENSES[sense](*_on_one_scale(name, stated["value"], stated[sense]))
    raise OutcomeError(
        f"Constraint {name!r} has the fields {list(stated)}. Give 'value' with 'at_most', with "
        "'at_least', or with 'equal' and 'tol'."
    )
