"""What a line looks like: a title, names, units, data or a note."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import cached_property

from harmonix.tables.numbers import NOTHING, is_figure
from harmonix.tables.sheet import Line
from harmonix.tables.units import is_unit

ROWS_JUDGED = 300

_TITLE = re.compile(
    r"^# |:$|\b(?:19|20)\d\d\b|\b(?:price ?list|preisliste|gmbh|ltd|inc)\b|\w catalog(?:ue)?$", re.I
)
_LABEL = re.compile(r"(?:notes?|source|remarks?)(?: ?\d?:.*)?|.*:", re.I | re.DOTALL)
_FOOTNOTE = re.compile(r"[*†©]|#\D|\(?\d\) ")
_TOTAL = re.compile(r"(?:(?:grand )?totals?|sum|summe|gesamt|toplam):?", re.I)
_NO_NUMBER = re.compile(
    r"\d|#|(?:(?:price )?on request|auf anfrage|p\.?o\.?a\.?|tb[adc]|call)$", re.I
)


def first_text(line: Line) -> str:
    return str(next(iter(line.cells.values())))


def shape_of(text: str) -> str:
    """Return what two names of one series share: "a 9" for IPE 80 and HEA 100."""
    return re.sub(r"\d+", "9", re.sub(r"[^\W\d]+", "a", text))


def is_wordy(line: Line) -> bool:
    return not any(map(is_figure, line.cells.values()))


def is_title(line: Line) -> bool:
    return _TITLE.search(first_text(line)) is not None


def is_total(line: Line) -> bool:
    return _TOTAL.fullmatch(first_text(line)) is not None


def is_marked_note(line: Line) -> bool:
    """Tell whether a line starts with a label or a footnote's mark, or is only a rule."""
    text = first_text(line)
    if _LABEL.fullmatch(text) or not re.search(r"\w", "".join(map(str, line.cells.values()))):
        return True
    return _FOOTNOTE.match(text) is not None and is_wordy(line)


def stands_for_number(text: str) -> bool:
    """Tell whether a text is a dash, a mistyped number, "on request" or an error such as #N/A."""
    return text.lower() in NOTHING or _NO_NUMBER.match(text) is not None


def second_tier(upper: dict[int, object], lower: dict[int, object]) -> dict[int, object]:
    """Return the names of the columns that the upper line only names as a group."""
    unnamed = lower.keys() - upper.keys()
    if not any(index > min(upper) for index in unnamed):
        return {}
    grouped = unnamed | {index - 1 for index in unnamed}
    return {i: cell for i, cell in lower.items() if i in grouped or not is_unit(cell)}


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

    @cached_property
    def shapes(self) -> dict[int, set[str]]:
        """The shapes of the cells in each column."""
        shapes: dict[int, set[str]] = {}
        for line in self.rows:
            for index, cell in line.cells.items():
                shapes.setdefault(index, set()).add(shape_of(str(cell)))
        return shapes

    def continues_header(self, top: Line, line: Line) -> bool:
        """Tell whether a line under the header holds units or a second tier of names."""
        cells, first = line.cells, min(top.cells)
        units = [cell for i, cell in cells.items() if i in self.numeric and is_unit(cell)]
        has_unit = any(unit.lower() not in NOTHING for unit in units)
        # Beside other units, 1 is the unit of a pure number.
        if any(is_figure(cell) and not (has_unit and str(cell) == "1") for cell in cells.values()):
            return False
        if first not in cells or str(cells[first]).lower() in NOTHING:
            return bool(self.numeric & cells.keys())
        # A row of data may start with "A" or "m" as well, but then has no units elsewhere.
        mostly_units = 2 * sum(map(is_unit, cells.values())) > len(cells)
        return is_unit(cells[first]) and has_unit and mostly_units

    def is_slight(self, line: Line) -> bool:
        """Tell whether a line lacks what would make it data beyond doubt."""
        if is_total(line) or is_marked_note(line):
            return True
        if not self.numeric:
            return len(line.cells) < len(self.columns)
        return is_wordy(line) or len(line.cells) == 1 < len(self.columns)

    def is_note(self, line: Line, set_apart: bool) -> bool:
        """Tell a note or a heading from a row that merely has empty cells."""
        index, text = min(line.cells), first_text(line)
        shapes, shape = self.shapes.get(index, set()), shape_of(text)
        if is_marked_note(line):
            return shape == "a" or shape not in shapes
        sentence = len(line.cells) == 1 < len(self.columns) and " " in text
        if sentence and (text.endswith(".") or (set_apart and "9" not in shape)):
            return True
        if shape in shapes:
            return False
        if not is_wordy(line):
            short = len(line.cells) < min(len(row.cells) for row in self.rows)
            return set_apart and short and " " in text and not is_figure(text)
        if set_apart:
            return not stands_for_number(text) or " " in text
        if index in self.numeric:
            return " " in text or (len(self.columns) > 1 and "9" not in shape)
        longer = text.count(" ") > max((each.count(" ") for each in shapes), default=-1) + 1
        unnumbered = "9" not in shape and all("9" in each for each in shapes)
        return longer or (unnumbered and sentence)
