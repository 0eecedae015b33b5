"""What makes two problems the same one, as far as a study can tell."""

import json
from collections.abc import Iterator
from typing import Any

from harmonix.errors import OptionError
from harmonix.ranking.schema import position_of
from harmonix.run.settings import Settings
from harmonix.run.study.file import dumps
from harmonix.run.study.outcomes import OutcomeForm
from harmonix.space.catalogue import Catalogue, Table
from harmonix.space.encoding import UnstorableError, decode, encode, label
from harmonix.space.layout import Layout
from harmonix.space.row import Row, key_of
from harmonix.space.variables import Categorical, Continuous, Derived, Discrete, Integer, Variable

Problem = dict[str, Any]

_KINDS = (Continuous, Integer, Discrete, Categorical, Catalogue, Derived)


def kind_of(variable: Variable) -> str:
    """Return the name of the built-in type that a variable is, or of their base class."""
    return next((kind for kind in _KINDS if isinstance(variable, kind)), Variable).__name__


def plain(data: Any) -> Any:
    """Return data as it will come back from the file."""
    return json.loads(dumps(data))


def key_data(row: Row) -> Any:
    """Return what stands for a row in a stored design."""
    key = key_of(row)
    # A spreadsheet may save 200 as 200.0, which names the same row.
    key = int(key) if isinstance(key, float) and key.is_integer() else key
    return key if type(key) in (str, int) else plain(encode(key, lenient=True))


def _describe_catalogue(name: str, table: Table) -> dict[str, Any]:
    rows = [[key_data(row), encode(row, lenient=True)["row"]] for row in table.rows]
    if len({repr(key) for key, _ in rows}) < len(rows):
        raise UnstorableError(
            f"Variable {name!r}: a study cannot tell the keys of its rows apart. "
            "Name a column of text or numbers with key=."
        )
    return {"key": encode(table.key, lenient=True), "rows": rows}


def describe_problem(layout: Layout, settings: Settings) -> Problem:
    """Return a problem as a study stores it. Bounds are left out, since they may be edited."""
    variables = []
    catalogues: list[Any] = []
    places: dict[Table | str, int] = {}
    for entry in layout.entries:
        size = None if entry.size is None else int(entry.size)
        variable = {"name": entry.name, "kind": kind_of(entry.variable), "size": size}
        if isinstance(entry.variable, Catalogue):
            table = entry.variable._table
            if table not in places:
                text = dumps(_describe_catalogue(entry.name, table))
                if text not in places:
                    places[text] = len(catalogues)
                    catalogues.append(json.loads(text))
                places[table] = places[text]
            variable["catalogue"] = places[table]
        variables.append(variable)
    return {
        "goal": settings.goal,
        "subject": plain(dict(settings.subject)),
        "variables": variables,
        "catalogues": catalogues,
    }


def _by_name(problem: Problem) -> dict[str, Any]:
    return {variable["name"]: variable for variable in problem["variables"]}


def _catalogue_pairs(stored: Problem, present: Problem) -> dict[tuple[int, int], list[Any]]:
    """Return the present variables by the places of their catalogue, then and now."""
    before = _by_name(stored)
    pairs: dict[tuple[int, int], list[Any]] = {}
    for variable in present["variables"]:
        old = before.get(variable["name"], {})
        if "catalogue" in variable and "catalogue" in old:
            pairs.setdefault((old["catalogue"], variable["catalogue"]), []).append(variable)
    return pairs


def differences(stored: Problem, present: Problem) -> Iterator[str]:
    """Say how a problem differs from a study's, in ways that would make its trials untrue."""
    if stored["goal"] != present["goal"]:
        yield f"the goal was {stored['goal']} and is now {present['goal']}"
    for name, value in stored["subject"].items():
        if present["subject"].get(name, value) != value:
            yield f"the {name} was {value!r} and is now {present['subject'][name]!r}"
    before, now = _by_name(stored), _by_name(present)
    for name in before | now:
        if name not in now or name not in before:
            yield f"variable {name!r} is {'new' if name in now else 'gone'}"
        elif _type_of(before[name]) != _type_of(now[name]):
            yield f"variable {name!r} was {_type_of(before[name])} and is now {_type_of(now[name])}"
    for (old, new), variables in _catalogue_pairs(stored, present).items():
        for change in _changed_cells(stored["catalogues"][old], present["catalogues"][new]):
            yield f"in the catalogue of {variables[0]['name']!r}, {change}"


def _type_of(variable: dict[str, Any]) -> str:
    size = "" if variable["size"] is None else f" of size {variable['size']}"
    return f"{variable['kind']}{size}"


def _changed_cells(old: dict[str, Any], new: dict[str, Any]) -> Iterator[str]:
    if old["key"] != new["key"]:
        yield f"the key column was {old['key']!r} and is now {new['key']!r} (set it with key=)"
        return
    rows = {repr(key): cells for key, cells in new["rows"]}
    for key, cells in old["rows"]:
        if rows.get(repr(key), cells) == cells:
            continue
        now = {repr(column): cell for column, cell in rows[repr(key)]}
        for column, cell in cells:
            if repr(column) not in now or now[repr(column)] != cell:
                value = repr(decode(now[repr(column)])) if repr(column) in now else "gone"
                where = f"{column!r} of row {label(decode(key))!r}"
                yield f"{where} was {decode(cell)!r} and is now {value}"


def objective_differences(form: OutcomeForm, settings: Settings) -> Iterator[str]:
    """Say how the objectives of a front differ from a study's."""
    if form.data is None or not settings.several:
        return
    count, names = len(form.maximised), settings.objectives
    if names is not None and (len(names) != count or form.names not in (None, names)):
        yield f"the objectives were {list(form.names or range(count))} and are now {list(names)}"
        return
    names = names or form.names
    before = [index for index in range(count) if form.maximised[index]]
    try:
        now = {position_of(item, names, count, "maximize") for item in settings.maximize}
    except OptionError:
        now = None
    if now != set(before):
        shown = [names[index] if names else index for index in before]
        yield f"maximize was {shown} and is now {list(settings.maximize)}"


def merged(stored: Problem, present: Problem) -> Problem:
    """Return the present problem, with the rows that it has dropped: stored designs name them."""
    catalogues: list[Any] = []
    places: dict[str, Any] = {}
    for (old, new), variables in _catalogue_pairs(stored, present).items():
        catalogue = present["catalogues"][new]
        keys = {repr(key) for key, _ in catalogue["rows"]}
        dropped = [row for row in stored["catalogues"][old]["rows"] if repr(row[0]) not in keys]
        places |= {variable["name"]: {"catalogue": len(catalogues)} for variable in variables}
        catalogues.append(catalogue | {"rows": catalogue["rows"] + dropped})
    variables = [variable | places.get(variable["name"], {}) for variable in present["variables"]]
    subject = stored["subject"] | present["subject"]
    return present | {"subject": subject, "variables": variables, "catalogues": catalogues}
