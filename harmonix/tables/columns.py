"""Each column's cells as numbers or as text, judged by the column and the file as a whole."""

import re
from collections.abc import Callable, Sequence
from typing import Any

from harmonix.errors import TableError
from harmonix.space.domains import is_number
from harmonix.space.row import fold
from harmonix.tables.numbers import NOTHING, Numeral, is_code, is_placeholder, numbers_in, numeral

_TRUTH = {"true": True, "false": False}
_NAMES_ROWS = re.compile(
    r"name|id|sku|ean|model|pos\.?|position|p/n|ref\.?|reference|\w*code"
    r"|(part|item|art\.?|article|artikel|order|cat\.?|serial)-?(no\.?|nr\.?|number|nummer|id|#)?"
)


class Column:
    """One column's cells, with the readings of those that are numbers written as text."""

    def __init__(
        self, name: str, cells: Sequence[Any], origin: Callable[[int], str], as_text: bool
    ) -> None:
        self.name, self.cells, self._origin = name, cells, origin
        texts = dict.fromkeys(cell for cell in cells if isinstance(cell, str))
        self._numerals = {} if as_text else {t: n for t in texts if (n := numeral(t))}
        words = [t for t in texts if t not in self._numerals and t.lower() not in NOTHING]
        self._as_text = as_text
        self._truths = not self._numerals and all(word.lower() in _TRUTH for word in words)
        self._numeric = not as_text and self._holds_numbers(words)
        # The first text that proves each decimal mark.
        self.marks: dict[str, str] = {}
        for text, reading in self._numerals.items() if self._numeric else ():
            if mark := reading.mark:
                self.marks.setdefault(mark, text)

    def _holds_numbers(self, words: list[str]) -> bool:
        numerals = self._numerals
        count = sum(
            cell in numerals if type(cell) is str else is_number(cell) for cell in self.cells
        )
        if not count or count < sum(not is_placeholder(word) for word in words):
            return False
        if _NAMES_ROWS.fullmatch(fold(self.name)):
            return not words and all(text.isdigit() and not is_code(text) for text in numerals)
        if not any(map(is_code, [*numerals, *words])):
            return True
        # Among 1.5 and 2.1E5, the text 2E5 is a number and 1/2 a stray.
        return any(isinstance(cell, float) for cell in self.cells) or any(
            not text.isalnum() for text in numerals
        )

    def values(self, decimal: str | None, file_mark: str | None) -> Sequence[Any]:
        """Return the cells as values, under the user's decimal mark or else the file's."""
        if self._numeric:
            self._require_one_currency()
            self._require_one_scale()
            mark = self._mark(decimal, file_mark)
            numbers = {t: n.comma if mark == "," else n.point for t, n in self._numerals.items()}
            return [_number(cell, numbers) if type(cell) is str else cell for cell in self.cells]
        if self._truths and not self._as_text:
            return [_TRUTH.get(c.lower(), c) if type(c) is str else c for c in self.cells]
        return [str(cell) if is_number(cell) else cell for cell in self.cells]

    def _mark(self, decimal: str | None, file_mark: str | None) -> str | None:
        unsure = next((text for text, each in self._numerals.items() if each.ambiguous), None)
        if len(self.marks) == 1 and not (decimal and unsure):
            return next(iter(self.marks))
        if decimal:
            return decimal
        if self.marks:
            point, comma = self.marks["."], self.marks[","]
            raise TableError(
                f"Column {self.name!r} mixes decimal marks: {point!r} in {self._place(point)} "
                f"and {comma!r} in {self._place(comma)}. Correct one, or say which is right "
                "with decimal='.' or decimal=','."
            )
        if unsure and not file_mark:
            raise self._ambiguity(unsure, self._numerals[unsure])
        return file_mark

    def _ambiguity(self, text: str, reading: Numeral) -> TableError:
        return TableError(
            f"{self._place(text)}, column {self.name!r}: {text!r} is ambiguous, and no other "
            f"number settles the decimal mark. Give decimal='.' to read it as {reading.point}, "
            f"or decimal=',' to read it as {reading.comma}."
        )

    def _require_one_currency(self) -> None:
        texts = {each.currency: text for text, each in self._numerals.items() if each.currency}
        if len(texts) > 1:
            first, second, *_ = texts.values()
            raise TableError(
                f"Column {self.name!r} mixes currencies: {first!r} in {self._place(first)} and "
                f"{second!r} in {self._place(second)}. Convert them to one, or keep the column "
                f"as written with text=[{self.name!r}]."
            )

    def _require_one_scale(self) -> None:
        """Refuse 90 beside 85%, which is read as 0.85."""
        percent = next((text for text in self._numerals if text.endswith("%")), None)
        bare = (text for text in self._numerals if percent and not text.endswith("%"))
        whole = next((text for text in bare if min(numbers_in(text)) > 2), None)
        if percent and whole and len(self.cells) < 2 * sum(str(c)[-1] == "%" for c in self.cells):
            raise TableError(
                f"Column {self.name!r} holds percentages such as {percent!r}, but {whole!r} in "
                f"{self._place(whole)} has no sign. Add it, or keep the column as written with "
                f"text=[{self.name!r}]."
            )

    def _place(self, text: str) -> str:
        return self._origin(self.cells.index(text))


def _number(text: str, numbers: dict[str, float | None]) -> Any:
    number = numbers.get(text)
    if number is not None:
        return number
    return None if text.lower() in NOTHING else text


def column_values(
    columns: Sequence[Column], decimal: str | None, delimiter: str | None
) -> list[Sequence[Any]]:
    """Return the values of all of a table's columns, which settle each other's decimal mark."""
    marks = {mark for column in columns for mark in column.marks}
    if not marks and delimiter == ",":
        # Commas between cells suggest a decimal point, unless a number has a comma of its own.
        unsure = (t for c in columns if c._numeric for t, n in c._numerals.items() if n.ambiguous)
        marks = set() if any("," in text for text in unsure) else {"."}
    file_mark = marks.pop() if len(marks) == 1 else None
    return [column.values(decimal, file_mark) for column in columns]
