"""The sheets of an XLSX, XLS, XLSB or ODS workbook."""

import datetime
import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any

from harmonix.errors import TableError
from harmonix.tables.formats.markup import Details, Markup
from harmonix.tables.formats.ods import OdsMarkup
from harmonix.tables.formats.xls import XlsMarkup
from harmonix.tables.formats.xlsx import XlsxMarkup
from harmonix.tables.sheet import MAX_UNPACKED_BYTES, Merge, Sheet, lines_of, too_large

ZIP, OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


class Workbook:
    """A workbook's stored values. No formula is computed."""

    def __init__(self, data: bytes, name: str) -> None:
        from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

        self._name = name
        self._kind = "a workbook" if data.startswith(ZIP) else "an old .xls workbook"
        with self._reading():
            self._markup = _markup(data, name)
            self._values = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [s for s in self._values.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        self.titles = [sheet.name for sheet in sheets]
        self.visible = [s.name for s in sheets if s.visible == SheetVisibleEnum.Visible]

    def sheet(self, title: str, rows: int | None = None) -> Sheet:
        """Read a sheet, or only its first rows."""
        place = f"{self._name}, sheet {title!r}" if len(self.titles) > 1 else self._name
        with self._reading():
            details = self._markup.details(title) if self._markup else Details()
            values = self._values.get_sheet_by_name(title)
            grid = values.to_python(skip_empty_area=False, nrows=rows)
            ranges = values.merged_cell_ranges or ()
        merged = [Merge(top + 1, left, end + 1, right) for (top, left), (end, right) in ranges]
        lines = lines_of(islice(_records(grid, details), rows), place)
        return Sheet(place, lines, merged=merged + details.merged, shown_units=details.units)

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except (TableError, KeyboardInterrupt, SystemExit):
            raise
        except BaseException as error:  # A panic in calamine is no Exception.
            raise TableError(
                f"{self._name} is damaged, has a password, or is not {self._kind} ({error}). "
                "Open it in a spreadsheet and save it as plain XLSX or CSV."
            ) from error


def _markup(data: bytes, name: str) -> Markup | None:
    if not data.startswith(ZIP):
        return XlsMarkup(data)
    archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise too_large(name, f"{MAX_UNPACKED_BYTES >> 20} MB when unpacked")
    parts = archive.namelist()
    if "content.xml" in parts:
        return OdsMarkup(archive)
    return None if "xl/workbook.bin" in parts else XlsxMarkup(archive, name)


def _records(grid: list[list[Any]], details: Details) -> Iterator[tuple[int, list[Any]]]:
    for number in range(1, max([len(grid), *details.cells]) + 1):
        row = grid[number - 1] if number <= len(grid) else []
        record = list(map(_value, row)) if row.count("") < len(row) else []
        for index, cell in details.cells.get(number, {}).items():
            record += [None] * (index + 1 - len(record))
            record[index] = cell
        yield number, record


def _value(cell: Any) -> Any:
    if type(cell) is float:
        return int(cell) if cell.is_integer() and abs(cell) < 1e16 else cell
    if isinstance(cell, datetime.date | datetime.time | datetime.timedelta):
        return str(cell).removesuffix(" 00:00:00")
    return cell
