"""The sheets of an XLSX workbook."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from itertools import islice
from typing import Any

from harmonix.errors import TableError
from harmonix.tables.sheet import MAX_UNPACKED_BYTES, Sheet, Uncomputed, lines_of, too_large

_FORMULA = re.compile(rb"f(?<=[/:]f)>")
_MERGED = re.compile(rb"""mergeCell ref=["']([A-Z]{1,3})(\d+):[A-Z]+(\d+)""")
_PADDED = re.compile(r"00+")
_ASKS_TO_BE_COMPUTED = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)""")


class Workbook:
    """A workbook's stored values. No formula is computed."""

    def __init__(self, data: bytes, name: str) -> None:
        self._data, self._name = data, name
        with self._reading(), zipfile.ZipFile(io.BytesIO(data)) as archive:
            # The stated sizes can be trusted: zipfile reads no further than they say.
            if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise too_large(name, f"{MAX_UNPACKED_BYTES >> 20} MB when unpacked")
            # Programs that write formulas without computing them may store 0 and set this flag.
            self._distrust_zeros = "xl/workbook.xml" in archive.namelist() and bool(
                _ASKS_TO_BE_COMPUTED.search(archive.read("xl/workbook.xml"))
            )
            self._values = self._load(formulas=False)
        self.titles: list[str] = [sheet.title for sheet in self._values.worksheets]
        self.visible = [t for t in self.titles if self._values[t].sheet_state == "visible"]

    def sheet(self, title: str, rows: int | None = None) -> Sheet:
        """Read a sheet, or only its first rows."""
        place = f"{self._name}, sheet {title!r}" if len(self.titles) > 1 else self._name
        with self._reading():
            # Read-only sheets do not list their merged cells, so the XML is searched for them.
            with self._values[title]._get_source() as source:
                xml = source.read()
            records = self._records(title, has_formulas=_FORMULA.search(xml) is not None)
            return Sheet(place, lines_of(islice(records, rows), place), merged=_merged(xml))

    def _load(self, formulas: bool) -> Any:
        from openpyxl import load_workbook

        stream = io.BytesIO(self._data)
        return load_workbook(stream, read_only=True, data_only=not formulas, keep_links=False)

    @cached_property
    def _formulas(self) -> Any:
        return self._load(formulas=True)

    def _records(self, title: str, has_formulas: bool) -> Iterator[tuple[int, list[Any]]]:
        formulas = _rows(self._formulas[title]) if has_formulas else None
        for number, row in enumerate(_rows(self._values[title]), start=1):
            record = [None if cell.value is None else _value(cell) for cell in row]
            for index, cell in enumerate(next(formulas) if formulas else ()):
                if cell.data_type == "f" and self._lacks_value(row[index]):
                    formula = str(getattr(cell.value, "text", cell.value))
                    record[index] = Uncomputed(cell.coordinate, formula)
            yield number, record

    def _lacks_value(self, cell: Any) -> bool:
        if cell.value is None:
            # The type "str" marks a formula that gave empty text.
            return bool(cell.data_type != "str")
        return self._distrust_zeros and cell.data_type == "n" and cell.value == 0

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings():
                # These are about styles and extensions, which are not read.
                warnings.filterwarnings("ignore", module="openpyxl")
                yield
        except TableError:
            raise
        except Exception as error:  # A damaged workbook can raise nearly anything in openpyxl.
            raise TableError(
                f"{self._name} is damaged, or is not an XLSX workbook ({error}). "
                "Open it in a spreadsheet and save it as XLSX or CSV."
            ) from error


def _rows(sheet: Any) -> Iterator[Any]:
    # Some programs state a wrong size, which would cut rows off.
    sheet.reset_dimensions()
    yield from sheet.iter_rows()


def _merged(xml: bytes) -> dict[tuple[int, int], int]:
    from openpyxl.utils import column_index_from_string

    return {
        (int(first), column_index_from_string(letters.decode()) - 1): int(last)
        for letters, first, last in _MERGED.findall(xml)
        if first != last
    }


def _value(cell: Any) -> Any:
    value = cell.value
    if type(value) is int and _PADDED.fullmatch(cell.number_format or ""):
        return str(value).zfill(len(cell.number_format))
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return str(value).removesuffix(" 00:00:00")
    return value
