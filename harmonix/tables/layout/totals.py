"""The rows that sum up others. Total is also a brand, so in doubt the figures must add up."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from statistics import fmean

from harmonix.tables.layout.lines import Profile
from harmonix.tables.numbers import is_figure, numbers_in
from harmonix.tables.sheet import Line

_TOTAL = (
    r"tota(?:l[ei]?s?|a?ux|al)|sum|summe|summa|suma|somme|soma|gesamt\w*|insgesamt|toplam|razem"
    r"|celkem|összesen|yhteensä|i ?alt|итого|всего|合計|合计|总计"
)
_SUBTOTAL = (
    r"sub[- ]?tota\w+|(?:zwischen|teil|end)summe|sous[- ]total|ara toplam|grand total|小計|小计"
    r"|(?:carried|brought) (?:forward|over)|übertrag"
)
_PLAIN = re.compile(rf"\W*(?:{_TOTAL})\W*", re.IGNORECASE)
_CERTAIN = re.compile(rf"\b(?:{_SUBTOTAL})\b", re.IGNORECASE)
_SUM = re.compile(rf"\b(?:{_TOTAL}|{_SUBTOTAL}|all|overall|ergebnis|σ|∑)(?!\w)", re.IGNORECASE)  # noqa: RUF001
_STATISTICS: dict[str, Callable[[list[float]], float]] = {
    "average|avg|mean|mittelwert|durchschnitt|moyenne|promedio": fmean,
    "min|minimum": min,
    "max|maximum": max,
    "count|anzahl": len,
}
_ANY = re.compile(rf"{_SUM.pattern}|^(?:{'|'.join(_STATISTICS)})\W*$", re.IGNORECASE)
_ROUNDING = 2e-3
# Beyond this many labels the word is a part's name, and summing for each would take too long.
_MOST_DOUBTS = 50


def totals(lines: Sequence[Line], profile: Profile) -> set[int]:
    """Return the numbers of the lines that are totals, subtotals or averages."""
    labelled = sorted(profile.columns - profile.numeric | {min(profile.columns, default=0)})
    labels = {n: label for n, line in enumerate(lines) if (label := _label(line, labelled))}
    if profile.columns - profile.numeric:
        nameless = [n for n, line in enumerate(lines) if line.cells.keys() <= profile.numeric]
        labels |= {n: "" for n in nameless if n not in labels and 3 * len(nameless) <= len(lines)}
    found: set[int] = set()
    doubts, positions = 0, sorted(labels)
    for rank, position in enumerate(positions):
        line, label = lines[position], labels[position]
        if _CERTAIN.search(label) or (_PLAIN.fullmatch(label) and _stands_alone(line, profile)):
            found.add(position)
        elif doubts < _MOST_DOUBTS:
            after = positions[rank + 1] if rank + 1 < len(positions) else len(lines)
            runs = _runs(lines, position, after if label else position, found)
            if any(_sums_up(line, label, run, profile) for run in runs):
                found.add(position)
            else:
                doubts += 1
    return {lines[position].number for position in found}


def _label(line: Line, columns: list[int]) -> str | None:
    for index in columns:
        cell = line.cells.get(index)
        if type(cell) is str and _ANY.search(cell):
            return cell
    return None


def _stands_alone(line: Line, profile: Profile) -> bool:
    """Tell whether a line has no other text than its label, where a row would be described."""
    texts = [index for index, cell in line.cells.items() if not is_figure(cell)]
    described = len(set(texts) & (profile.columns - profile.numeric)) > 1
    return texts[0] == min(line.cells) and not described


def _runs(
    lines: Sequence[Line], position: int, after: int, found: set[int]
) -> Iterator[list[Line]]:
    """Yield the runs of rows that a line may sum: its group, all above it, and its group below."""
    start = position
    while start and start - 1 not in found and len(lines[start - 1].cells) > 1:
        start -= 1
    yield list(lines[start:position])
    yield [line for n, line in enumerate(lines[:position]) if n not in found]
    yield list(lines[position + 1 : after])


def _sums_up(line: Line, label: str, run: list[Line], profile: Profile) -> bool:
    word = label.strip(" .:")
    named = (how for words, how in _STATISTICS.items() if re.fullmatch(words, word, re.IGNORECASE))
    statistic = next(named, None)
    own = {i: numbers_in(line.cells[i]) for i in profile.numeric & line.cells.keys()}
    fits = [
        _fits(readings, run, i, statistic or math.fsum) for i, readings in own.items() if readings
    ]
    if len(run) < 2:
        return bool(label) and statistic is None and len(fits) > 1 and all(fits)
    return any(fits) and (all(fits) or (bool(label) and statistic is None))


def _fits(
    readings: Sequence[float], run: list[Line], index: int, how: Callable[[list[float]], float]
) -> bool:
    cells = [each for row in run if (each := numbers_in(row.cells.get(index)))]
    # A text such as 1,250 has one reading for each decimal mark.
    figures = [how([each[mark] for each in cells]) for mark in (0, -1)] if cells else []
    slack = 0.02 if how is fmean else _ROUNDING
    return any(a and math.isclose(a, b, rel_tol=slack) for a in readings for b in figures)
