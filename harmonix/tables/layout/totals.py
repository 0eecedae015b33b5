"""The rows that sum up others. Total is also a brand, so in doubt the figures must add up."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from statistics import fmean

from harmonix.tables.layout.lines import Profile, first_text, is_term, is_wordy
from harmonix.tables.numbers import is_figure, numbers_in
from harmonix.tables.sheet import Line

Statistic = Callable[[list[float]], float]

_TOTAL = (
    r"tota(?:l[ei]?s?|a?ux|al)|sum|summe|summa|suma|somme|soma|gesamt\w*|insgesamt|toplam|razem"
    r"|celkem|összesen|yhteensä|i ?alt|ergebnis|итого|всего|合計|合计|总计"
)
_SUBTOTAL = (
    r"sub[- ]?tota\w+|(?:zwischen|teil|end)summe|sous[- ]total|ara toplam|grand total|小計|小计"
    r"|(?:carried|brought) (?:forward|over)|übertrag"
)
_STATISTICS: dict[str, Statistic] = {
    "average|avg|mean|mittelwert|durchschnitt|moyenne|promedio": fmean,
    "min|minimum": min,
    "max|maximum": max,
    "count|anzahl": len,
}
_PLAIN = re.compile(rf"\W*(?:{_TOTAL})\W*", re.IGNORECASE)
_CERTAIN = re.compile(rf"\b(?:{_SUBTOTAL})\b", re.IGNORECASE)
_WORDED = re.compile(rf"\b(?:{_TOTAL}|{_SUBTOTAL})\b", re.IGNORECASE)
_ANY = re.compile(
    rf"{_WORDED.pattern}|^(?:all|overall)\b|^(?:\u03c3|∑|{'|'.join(_STATISTICS)})\W*$", re.I
)
_MODEL = re.compile(rf"(?:{_TOTAL})[ -](\d{{1,9}})", re.IGNORECASE)
_ROUNDING, _ROUNDING_OF_MEANS = 2e-3, 2e-2
# Beyond this many labels the word is a part's name, and summing for each would take too long.
_MOST_DOUBTS = 50


class Totals:
    """Sorts out the lines that are totals, by their positions.

    Attributes
    ----------
    found
        The totals.
    doubtful
        Lines that say they are totals, and whose figures fit neither a total nor a part.
    unsure
        Lines, in ``found`` or not, that a reader might take the other way.
    """

    def __init__(self, lines: Sequence[Line]) -> None:
        self._lines, self._profile = lines, Profile(lines)
        self._described = self._profile.columns - self._profile.numeric
        self.doubtful: list[int] = []
        self.unsure: set[int] = set()
        labels = self._labels() if self._profile.numeric else {}
        worded = {n: label for n, label in labels.items() if _WORDED.search(label)}
        # Where every group has its total, even that of one row is no coincidence.
        self.found = set(worded)
        if len(worded) < 2 or not all(self._closes_group(*each) for each in worded.items()):
            self.found = set()
        self._judge(labels)
        if len(self.doubtful) >= _MOST_DOUBTS:
            self.doubtful = []

    def _labels(self) -> dict[int, str]:
        """Return the label of each line that may be a total, by position. Some have none."""
        lines, profile = self._lines, self._profile
        columns = sorted(self._described | {min(profile.columns)})
        labels = {n: label for n, line in enumerate(lines) if (label := _label(line, columns))}
        nameless = [n for n, line in enumerate(lines) if self._described.isdisjoint(line.cells)]
        if self._described and 3 * len(nameless) <= len(lines):
            labels |= {n: _label(lines[n], sorted(profile.numeric)) for n in nameless}
        return labels

    def _closes_group(self, position: int, label: str) -> bool:
        line = self._lines[position]
        agree = all if self._is_like_parts(line, label) else any
        return any(fits and agree(fits) for fits in self._sums(position))

    def _judge(self, labels: dict[int, str]) -> None:
        doubts = 0
        for position, following in pairwise([*sorted(labels), len(self._lines)]):
            label = labels[position]
            if position in self.found or _CERTAIN.search(label):
                is_total = True
            elif _PLAIN.fullmatch(label) and self._stands_alone(position):
                is_total = self._is_plain_total(position)
            else:
                is_total = doubts < _MOST_DOUBTS and self._adds_up(position, label)
                doubts += not is_total
            # Tax and the like follow a total.
            while is_total and position < following:
                self.found.add(position)
                position += 1
                is_total = position < following and is_term(first_text(self._lines[position]))

    def _stands_alone(self, position: int) -> bool:
        """Tell whether a line has no other text than its label, where a row would be described."""
        cells = self._lines[position].cells
        texts = [index for index, cell in cells.items() if not is_figure(cell)]
        return texts[0] == min(cells) and len(self._described.intersection(texts)) < 2

    def _is_plain_total(self, position: int) -> bool:
        lines = self._lines
        after = lines[position + 1 : position + 4]
        is_last = all(is_wordy(line) or is_term(first_text(line)) for line in after)
        if is_wordy(lines[position]):
            return True
        crowded = len(self.doubtful) + len(self.unsure) >= _MOST_DOUBTS
        sums = (
            [fits for fits in self._sums(position) if any(fits)] if is_last or not crowded else []
        )
        if sums:
            if not (is_last or any(map(all, sums))):
                self.unsure.add(position)
            return True
        is_full = lines[position].cells.keys() >= self._profile.numeric
        is_part = is_full and (crowded or not position or self._is_sized_as_part(position))
        if is_full and not (is_part or is_last):
            self.doubtful.append(position)
            return False
        self.unsure.add(position)
        return not is_part

    def _is_sized_as_part(self, position: int) -> bool:
        """Tell whether each of a line's figures is nearer to another row's than to their sum."""
        others = [line for n, line in enumerate(self._lines) if n != position]
        for index in self._profile.numeric:
            column = [abs(n[0]) for row in others if (n := numbers_in(row.cells.get(index)))]
            own = numbers_in(self._lines[position].cells[index])
            if own and column and abs(own[0]) > math.sqrt(max(column) * sum(column)):
                return False
        return True

    def _adds_up(self, position: int, label: str) -> bool:
        line = self._lines[position]
        if self._names_a_part(line, label):
            return False
        word = label.strip(" .:")
        named = (how for words, how in _STATISTICS.items() if re.fullmatch(words, word, re.I))
        how = next(named, math.fsum)
        for run in self._runs(position):
            fits = self._fits(line, run, how, strict=True)
            if len(run) > 1 and _WORDED.search(label):
                enough = self._is_mostly_sums(line, label, run, fits)
            else:
                least = 2 if len(run) < 3 or how in (min, max, len) else 1
                enough = all(fits) and len(fits) >= least and bool(run[1:] or _WORDED.search(label))
            if enough:
                if not _WORDED.search(label) or sum(fits) < 2 or not all(fits):
                    self.unsure.add(position)
                return True
        return False

    def _is_mostly_sums(
        self, line: Line, label: str, run: Sequence[Line], fits: list[bool]
    ) -> bool:
        """Tell whether a line is a total, which may have an average or a rate beside its sums."""
        if not 2 * sum(fits) >= len(fits) > 0:
            return False
        if self._is_like_parts(line, label):
            return all(fits)
        means = self._fits(line, run, fmean, strict=True)
        explained = all(map(any, zip(fits, means, strict=True))) or 2 * sum(fits) > len(fits)
        return explained or not line.cells.keys() >= self._profile.numeric

    def _is_like_parts(self, line: Line, label: str) -> bool:
        """Tell whether a line is numbered or described as the parts are, as "Total 40" may be."""
        described = len(self._described) > 1 and line.cells.keys() >= self._profile.columns
        return described or _MODEL.fullmatch(label) is not None

    def _names_a_part(self, line: Line, label: str) -> bool:
        """Tell whether a line has, beside its label, text of a kind that only one part has."""
        texts, rows = self._profile.texts, len(self._profile.rows)
        model = _MODEL.fullmatch(label)
        if model and any(int(model[1]) in numbers_in(cell) for cell in line.cells.values()):
            return True  # A pump is named after its flow, and no total after its sum.
        return any(
            line.cells[index] != label and len(texts[index]) >= rows - 1 > 1
            for index in self._described.intersection(line.cells)
        )

    def _runs(self, position: int) -> Iterator[Sequence[Line]]:
        """Yield the runs of rows that a line may sum: its group, all above, and a group below."""
        lines, start, end = self._lines, position, position + 1

        def in_group(n: int) -> bool:
            return 0 <= n < len(lines) and n not in self.found and len(lines[n].cells) > 1

        while in_group(start - 1):
            start -= 1
        yield lines[start:position]
        yield [line for n, line in enumerate(lines[:position]) if n not in self.found]
        if start == position or self.found:
            while in_group(end) and not _label(lines[end], sorted(self._described)):
                end += 1
            if end > position + 2:
                yield lines[position + 1 : end]

    def _sums(self, position: int) -> Iterator[list[bool]]:
        line = self._lines[position]
        return (self._fits(line, run, math.fsum, strict=False) for run in self._runs(position))

    def _fits(self, line: Line, run: Sequence[Line], how: Statistic, strict: bool) -> list[bool]:
        """Tell for each of a line's figures whether it is the statistic of a run of rows."""
        return [
            _is_statistic(readings, [numbers_in(row.cells.get(i)) for row in run], how, strict)
            for i in self._profile.numeric
            if (readings := numbers_in(line.cells.get(i)))
        ]


def _label(line: Line, columns: list[int]) -> str:
    for index in columns:
        cell = line.cells.get(index)
        if type(cell) is str and _ANY.search(cell):
            return cell
    return ""


def _is_statistic(
    readings: list[float], cells: list[list[float]], how: Statistic, strict: bool
) -> bool:
    slack = _ROUNDING_OF_MEANS if how is fmean else _ROUNDING
    # A text such as 1,250 has one reading for each decimal mark.
    for mark in (0, -1):
        value, column = readings[mark], [each[mark] for each in cells if each]
        is_next_size = strict and len(column) == 2 and column[1] == 2 * column[0]  # 10, 20, 30
        if (
            value
            and column
            and not is_next_size
            and math.isclose(value, how(column), rel_tol=slack)
        ):
            return True
    return False
