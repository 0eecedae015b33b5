"""What a line looks like: a title, names, units, data or a note."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import cached_property

from harmonix.errors import TableError
from harmonix.tables.numbers import is_figure, is_nothing, is_placeholder
from harmonix.tables.sheet import Line
from harmonix.tables.units import is_known_unit

ROWS_JUDGED = 300

_TITLE = re.compile(
    r"^# |:$|\b(?:19|20)\d\d\b|\b(?:price ?list|preisliste|gmbh|ltd|inc)\b|\w catalog(?:ue)?$", re.I
)
_LABEL = re.compile(r"(?:notes?|source|remarks?)(?: ?\d?:.*)?|.*:", re.I | re.DOTALL)
_FOOTNOTE = re.compile(r"[*†©]|#\D|\(?\d\) ")
_TERM = re.compile(
    r"(?:vat|mwst|tva|iva|tax|discount|rabatt|valid|date|updated|rev(?:ision)?|version|tel|phone"
    r"|fax|page|currency|exchange rate|delivery|shipping|minimum order|freight|gross|brutto)\b\D*",
    re.IGNORECASE,
)
_RULE = re.compile(r"[-=_:+*~ ]*[-=_]{3}[-=_:+*~ ]*")


class NoTableError(TableError):
    """A sheet has no header with rows under it."""


def first_text(line: Line) -> str:
    return str(next(iter(line.cells.values())))


def excerpt(line: Line) -> str:
    """Return a line as messages show it."""
    text = ", ".join(map(str, line.cells.values()))
    return f"row {line.number} ({text if len(text) <= 50 else f'{text[:47]}...'})"


def shape_of(text: str) -> str:
    """Return what two names of one series share: "a 9" for IPE 80 and HEA 100."""
    return re.sub(r"\d+", "9", re.sub(r"[^\W\d]+", "a", text))


def is_wordy(line: Line) -> bool:
    # A row of data is soonest known from its end, where its numbers are.
    return not any(map(is_figure, reversed(line.cells.values())))


def is_title(line: Line) -> bool:
    return _TITLE.search(first_text(line)) is not None


def is_marked_note(line: Line) -> bool:
    """Tell whether a line starts with a label or a footnote's mark, or is only a rule."""
    text = first_text(line)
    if _LABEL.fullmatch(text) or not re.search(r"\w", "".join(map(str, line.cells.values()))):
        return True
    return _FOOTNOTE.match(text) is not None and is_wordy(line)


def is_term(text: str) -> bool:
    """Tell whether a text labels a term of sale, such as the tax or a date."""
    return _TERM.fullmatch(re.sub(r"[\d.,]+ ?%", "", text)) is not None


def is_rule(line: Line) -> bool:
    """Tell whether a line is only drawn, as under the header of a Markdown table."""
    return all(type(cell) is str and _RULE.fullmatch(cell) for cell in line.cells.values())


def stands_for_number(text: str) -> bool:
    """Tell whether a text is a dash, a mistyped number or a placeholder."""
    return is_nothing(text) or text[:1].isdigit() or text[:1] == "#" or is_placeholder(text)


class Profile:
    """What a table's rows of data look like, judged from the first of them."""

    def __init__(self, lines: Sequence[Line]) -> None:
        lines = lines[:ROWS_JUDGED]
        wide = [line for line in lines if len(line.cells) > 1]
        figured = [line for line in lines if not is_wordy(line)]
        # One line of several cells, over numbers that stand alone, is a title with a comma.
        if len(wide) == 1 and is_wordy(wide[0]) and figured:
            wide = []
        self.rows = [line for line in wide or lines if not is_wordy(line)] or wide or list(lines)
        filled = Counter(index for line in self.rows for index in line.cells)
        figures = Counter(i for line in self.rows for i, c in line.cells.items() if is_figure(c))
        self.columns = set(filled)
        self.numeric = {index for index, count in figures.items() if 2 * count >= filled[index]}
        self.always_filled = {index for index, count in filled.items() if count == len(self.rows)}

    @cached_property
    def texts(self) -> dict[int, set[str]]:
        """The cells of each column."""
        return {i: {str(r.cells[i]) for r in self.rows if i in r.cells} for i in self.columns}

    @cached_property
    def shapes(self) -> dict[int, set[str]]:
        """The shapes of the cells in each column."""
        return {index: set(map(shape_of, texts)) for index, texts in self.texts.items()}

    def in_place_of_numbers(self, line: Line) -> list[object]:
        return [cell for index, cell in line.cells.items() if index in self.numeric]

    def is_named_as_rows(self, line: Line) -> bool:
        """Tell whether a line starts with a numbered name like those of the rows."""
        index, shape = min(line.cells), shape_of(first_text(line))
        names = index not in self.numeric or index == min(self.columns)
        return names and "9" in shape and shape in self.shapes.get(index, ())

    def lacks_only_numbers(self, line: Line) -> bool:
        """Tell whether a line is a row with "on request" or the like in place of a number."""
        return len(line.cells) > 1 and any(map(is_placeholder, self.in_place_of_numbers(line)))

    def states_units(self, line: Line) -> bool:
        """Tell whether a line has a unit where the rows have numbers, and no number."""
        cells = map(str, self.in_place_of_numbers(line))
        if not any(is_known_unit(cell.strip("()[] ")) for cell in cells):
            return False
        # Beside other units, 1 is the unit of a pure number.
        figures = any(is_figure(cell) and str(cell) != "1" for cell in line.cells.values())
        named = first_text(line) != "1" and self.is_named_as_rows(line)
        return not (figures or named or self.lacks_only_numbers(line))
