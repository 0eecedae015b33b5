"""The table of cases."""

import re
from collections.abc import Iterator
from typing import Any

from harmonix.errors import NetworkError
from harmonix.space.row import Row, origin_of
from harmonix.tables.percentages import is_percentage
from harmonix.water.epanet.times import seconds_in
from harmonix.water.job.case import Case, Loading
from harmonix.water.job.cells import Reading, Sheet, TableSource
from harmonix.water.job.choices import junctions_in, links_in
from harmonix.water.job.limits import LIMITS, Limits

_DEMANDS, _OF_THE_CASE = ("demand", "extra_demand"), ("multiplier", "time", "max_velocity")
_REMARKS = re.compile("(?i)note|comment|remark|descri|source|reference|address|street")
_LONGEST_TIME = 2**31 - 1


class CaseTable:
    """Reads the rows of each case into a loading and its limits."""

    def __init__(self, source: TableSource, reading: Reading, limits: Limits) -> None:
        self._network, self._limits = reading.network, limits
        optional = ("junction", *_DEMANDS, *LIMITS, "multiplier", "time", "closed")
        self.sheet = Sheet(source, "table of cases", reading, required=["case"], optional=optional)
        self.sheet.refuse_stray_limits(LIMITS)
        # Any other column may be a part of a loading, which would go unchecked.
        if strays := [each for each in self.sheet.unused if not _REMARKS.search(str(each))]:
            raise NetworkError(
                f"The table of cases cannot have a column {strays[0]!r}. Rename it as one of "
                f"{', '.join(optional)} and notes, or say what it holds with --column "
                "(in Python, columns=)."
            )
        self._peak_time = self._network.demands.peak()[0]

    def cases(self) -> Iterator[Case]:
        """Yield the cases in the order of their first rows."""
        by_name: dict[str, list[Row]] = {}
        for row in self.sheet.rows:
            if (name := self.sheet.text(row, "case")) is None:
                raise self.sheet.fault(row, "case", "Give the case's name in each of its rows.")
            by_name.setdefault(name, []).append(row)
        spellings: dict[str, str] = {}
        for name, rows in by_name.items():
            other = spellings.setdefault("".join(name.casefold().split()), name)
            if other != name:
                raise NetworkError(
                    f"{origin_of(rows[0])}: is the case {name!r} the same as {other!r}? "
                    "Spell both alike, or give them names that differ more."
                )
            yield self._case(name, rows)

    def _case(self, name: str, rows: list[Row]) -> Case:
        values = self._values(name, rows)
        whole = {column: each.pop(None) for column, each in values.items() if None in each}
        single: dict[str, dict[int, float]] = {
            column: {at: value for at, value in each.items() if at is not None}
            for column, each in values.items()
        }
        time, multiplier = int(whole.get("time", self._peak_time)), whole.get("multiplier", 1.0)
        usual = multiplier * self._network.demands.at(time)
        extra = {at: demand - usual.item(at) for at, demand in single["demand"].items()}
        for at, demand in single["extra_demand"].items():
            extra[at] = extra.get(at, 0.0) + demand
        closed = {
            link
            for row in rows
            for link in links_in(self.sheet.text(row, "closed"), str(origin_of(row)), self._network)
        }
        drawing = [at for column in _DEMANDS for at, flow in single[column].items() if flow > 0]
        where = f"{origin_of(rows[0])}: in the case {name!r}, at"
        requirements = self._limits.requirements(whole, single, drawing, where)
        if not requirements:
            raise NetworkError(
                f"{origin_of(rows[0])}: the case {name!r} has no limit. Fill in its min_pressure, "
                "or give --min-pressure for all cases."
            )
        loading = Loading(time, multiplier, tuple(extra.items()), tuple(sorted(closed)))
        return Case(name, loading, requirements)

    def _values(self, name: str, rows: list[Row]) -> dict[str, dict[int | None, float]]:
        """Return each column's values by junction, with those for the whole case under None."""
        values: dict[str, dict[int | None, float]] = {}
        sources: dict[tuple[str, int | None], Row] = {}
        for column in dict.fromkeys((*_DEMANDS, *LIMITS, *_OF_THE_CASE)):
            found = values[column] = {}
            for row in rows:
                junctions = self._junctions(row)
                if (value := self._value(row, column)) is None:
                    continue
                if column in _DEMANDS and not junctions:
                    raise self.sheet.fault(row, "junction", f"Say whose {column} this is.")
                places: list[Any] = [None] if column in _OF_THE_CASE or not junctions else junctions
                for at in places:
                    first = sources.setdefault((column, at), row)
                    # Two extra demands at one junction may be meant to add up, or be a slip.
                    is_repeated = column == "extra_demand" and first is not row
                    if found.setdefault(at, value) != value or is_repeated:
                        raise self._clash(name, column, at, first, row)
        return values

    def _junctions(self, row: Row) -> list[int]:
        return junctions_in(self.sheet.text(row, "junction"), str(origin_of(row)), self._network)

    def _clash(self, name: str, column: str, at: int | None, first: Row, row: Row) -> NetworkError:
        whose = "" if at is None else f" of junction {self._network.node_ids[at]!r}"
        before, now = (self.sheet.text(each, column) for each in (first, row))
        return NetworkError(
            f"The case {name!r} gives the {column}{whose} twice: {before} in {origin_of(first)} "
            f"and {now} in {origin_of(row)}. Keep one."
        )

    def _value(self, row: Row, column: str) -> float | None:
        sheet = self.sheet
        if column == "time":
            return self._time(row)
        if column == "multiplier":
            return self._multiplier(row)
        if column in LIMITS:
            value = sheet.limit(row, column)
        else:
            value = sheet.number(
                row, column, self._network.units.flow if column in _DEMANDS else ""
            )
        if value is not None and column == "max_velocity" and value <= 0:
            raise sheet.fault(row, column, "Give a number above 0.")
        return value

    def _multiplier(self, row: Row) -> float | None:
        sheet, column = self.sheet, "multiplier"
        if (value := sheet.number(row, column, "")) is None:
            return None
        text = sheet.text(row, column) or ""
        in_percent = is_percentage(text) or sheet.unit(row, column) == "%"
        if in_percent and (value < 1 or not text[0].isdigit()):
            advice = (
                "That percentage could be a share of the demand or a change in it. Give a plain "
                "factor: 1.2 for 20% more, 0.9 for 10% less, 0.2 for a fifth."
            )
            raise sheet.fault(row, column, advice)
        if value < 0:
            raise sheet.fault(row, column, "Give 0 or more.")
        return value

    def _time(self, row: Row) -> float | None:
        if (text := self.sheet.text(row, "time")) is None:
            return None
        advice = "Give the hours since the start of the simulation, as 7.5 or 7:30."
        seconds = seconds_in(text)
        if seconds is None:
            try:
                seconds = round(3600 * (self.sheet.number(row, "time", "h") or 0))
            except NetworkError:
                raise self.sheet.fault(row, "time", advice) from None
        if not 0 <= seconds <= _LONGEST_TIME - self._network.demands.start:
            raise self.sheet.fault(row, "time", advice)
        return seconds
