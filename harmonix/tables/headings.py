"""Which of a table's columns holds what, whatever the supplier has called it."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple
from unicodedata import combining, normalize

from harmonix.errors import TableError
from harmonix.space.row import UnknownColumnError, find_column, fold
from harmonix.tables.units import split_heading


class Field(NamedTuple):
    """Something that a table may hold.

    ``headings`` is a pattern for the `plain_words` of the headings that mean it. ``doubtful`` is
    one for those that might, which are never taken or passed over without asking. ``option`` is
    what the user writes before a column's name to choose it.
    """

    name: str
    headings: str
    option: str
    doubtful: str | None = None
    required: bool = False


def plain_words(heading: str) -> str:
    """Return a heading in lower case, without its unit, accents or punctuation.

    >>> plain_words("Min. Pressure (bar)"), plain_words("unitCost"), plain_words("Diámetro_mm")
    ('min pressure', 'unit cost', 'diametro')
    """
    name = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", split_heading(heading)[0])
    letters = normalize("NFKD", name.casefold().replace("\u0131", "i"))
    return " ".join(re.findall(r"[^\W_]+", "".join(c for c in letters if not combining(c))))


def match_columns(
    columns: Iterable[str],
    fields: Sequence[Field],
    chosen: Mapping[str, str | None] = {},
    table: str = "The table",
) -> tuple[dict[str, str], list[str]]:
    """Return the column of each field that has one, and the columns left unused.

    ``chosen`` holds the columns that the user has named, by field. A heading that is just a
    field's name wins over its synonyms.

    >>> price = Field("price", r"(unit )?(price|cost)", "--price-column ")
    >>> match_columns(["DN", "Unit Cost (EUR/m)"], [price])
    ({'price': 'Unit Cost (EUR/m)'}, ['DN'])
    """
    columns = list(columns)
    found = {
        field.name: _named(name, columns, field, table)
        for field in fields
        if (name := chosen.get(field.name)) is not None
    }
    for field in fields:
        free = [column for column in columns if column not in found.values()]
        if field.name not in found and (meant := _meant(field, free)):
            if len(meant) > 1:
                raise _question(table, field, meant)
            found[field.name] = meant[0]
    unused = [column for column in columns if column not in found.values()]
    for field in (field for field in fields if field.name not in found):
        if doubtful := _matching(field.doubtful, unused):
            rivals = [f for f in fields if f.name not in found and _matching(f.doubtful, doubtful)]
            options = " or ".join(f"{each.option}{doubtful[0]!r}" for each in rivals)
            raise TableError(
                f"{table} does not say what its column {doubtful[0]!r} holds. "
                f"Give {options}, or rename or remove the column."
            )
        if field.required:
            raise TableError(
                f"{table} has no column {field.name!r}, only {', '.join(map(repr, columns))}. "
                f"Say which it is with {field.option}NAME."
            )
    return found, unused


def _named(name: str, columns: list[str], field: Field, table: str) -> str:
    alike = [column for column in columns if plain_words(str(column)) == plain_words(name)]
    try:
        return str(find_column(name, columns))
    except UnknownColumnError as error:
        if len(alike) == 1 and split_heading(name)[1] is None:
            return alike[0]
        raise TableError(f"{table}, {field.option}{name!r}: {error}") from None


def _meant(field: Field, columns: list[str]) -> list[str]:
    exact = [column for column in columns if fold(plain_words(str(column))) == fold(field.name)]
    return exact or _matching(field.headings, columns)


def _matching(pattern: str | None, columns: list[str]) -> list[str]:
    return [c for c in columns if pattern and re.fullmatch(pattern, plain_words(str(c)))]


def _question(table: str, field: Field, columns: list[str]) -> TableError:
    return TableError(
        f"{table}: the {field.name.replace('_', ' ')} could be {' or '.join(map(repr, columns))}. "
        f"Give {' or '.join(f'{field.option}{column!r}' for column in columns)}."
    )
