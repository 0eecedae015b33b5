import openpyxl
import pytest

import harmonix as hx


@pytest.fixture
def read(tmp_path):
    """Save text or bytes as a file, and read it."""

    def read(content, name="parts.csv", **options):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return hx.read_table(path, **options)

    return read


@pytest.fixture
def workbook(tmp_path):
    """Save sheets of rows as a workbook, after an optional edit."""

    def workbook(edit=None, **sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        if edit:
            edit(book)
        book.save(tmp_path / "parts.xlsx")
        return tmp_path / "parts.xlsx"

    return workbook
