"""The errors and number formats of an old .xls workbook."""

import io
from itertools import product

from harmonix.tables.formats.markup import Details, padded_width, unit_shown


class XlsMarkup:
    """Reads with xlrd what calamine leaves out."""

    def __init__(self, data: bytes) -> None:
        import xlrd

        self._book = xlrd.open_workbook(
            file_contents=data, formatting_info=True, on_demand=True, logfile=io.StringIO()
        )
        formats = (self._book.format_map.get(style.format_key) for style in self._book.xf_list)
        codes = [(each and each.format_str) or "" for each in formats]
        self._widths, self._units = list(map(padded_width, codes)), list(map(unit_shown, codes))

    def details(self, title: str) -> Details:
        import xlrd

        sheet, details = self._book.sheet_by_name(title), Details()
        for row, index in product(range(sheet.nrows), range(sheet.ncols)):
            kind, value = sheet.cell_type(row, index), sheet.cell_value(row, index)
            if kind == xlrd.XL_CELL_ERROR:
                details.correct(row + 1, index, xlrd.error_text_from_code[int(value)])
            elif kind == xlrd.XL_CELL_NUMBER:
                style = sheet.cell_xf_index(row, index)
                if (width := self._widths[style]) and float(value).is_integer():
                    details.correct(row + 1, index, str(int(value)).zfill(width))
                elif unit := self._units[style]:
                    details.units[row + 1, index] = unit
        return details
