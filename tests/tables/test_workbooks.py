import datetime
import zipfile
from pathlib import Path

import pytest

import harmonix as hx
from harmonix.errors import TableError

TABLE = [["name", "mass", "price"], ["007", 1.5, 1250.5], ["1E5", 12, None], ["12", 3, 80]]
ROWS = [dict(zip(TABLE[0], row, strict=True)) for row in TABLE[1:]]
COVER = [["Acme valves"], [], ["Contact", "Sales"], ["Valid from", datetime.date(2025, 1, 1)]]
SHEET = "xl/worksheets/sheet1.xml"


def rewrite(path, part, old, new):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    assert old in parts[part]
    parts[part] = parts[part].replace(old, new)
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)


def test_a_supplier_s_workbook_gives_the_clean_rows(workbook):
    messy = [
        ["Price list 2025"],
        [],
        [None, None, " name ", "mass", None, "price"],
        [None, None, None, "kg", None, "€"],
        [None, None, 7, "1,5", None, "1.250,50 €"],
        [],
        [None, None, "1E5", 12, None, " "],
        [None, None, 12, "3", None, 80],
        [],
        [None, "Prices are net."],
    ]

    def pad_with_zeros(book):
        book["Valves"]["C5"].number_format = "000"

    assert hx.read_table(workbook(Valves=TABLE)) == ROWS
    assert hx.read_table(workbook(pad_with_zeros, Acme=COVER, Valves=messy, Empty=[])) == ROWS


def test_several_tables_ask_for_the_sheet(workbook):
    path = workbook(Cover=COVER, Valves=TABLE, Pipes=[["d", "price"], [80, 5]])
    with pytest.raises(TableError, match=r"\['Valves', 'Pipes'\].*sheet="):
        hx.read_table(path)
    assert hx.read_table(path, sheet="valves") == hx.read_table(path, sheet=2) == ROWS
    with pytest.raises(TableError, match="Did you mean 'Pipes'"):
        hx.read_table(path, sheet="pipe")
    with pytest.raises(TableError, match="Give 1 to 3"):
        hx.read_table(path, sheet=0)


def test_a_hidden_sheet_is_read_only_by_name(workbook):
    path = workbook(
        lambda book: setattr(book["Old"], "sheet_state", "hidden"), New=TABLE, Old=TABLE[:2]
    )
    assert hx.read_table(path) == ROWS
    assert hx.read_table(path, sheet="Old") == ROWS[:1]


def test_a_merged_cell_counts_in_every_row_that_it_spans(workbook):
    def merge(book):
        for cells in ("A1:A2", "B1:C1", "A3:A4"):
            book["A"].merge_cells(cells)

    rows = [["series", "Size"], [None, "h", "b"], ["S", 1, 2], [None, 3, 4], [None, 5, 6]]
    found = hx.read_table(workbook(merge, A=rows))
    assert [(row.series, row.h, row.b) for row in found] == [("S", 1, 2), ("S", 3, 4), (None, 5, 6)]


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
def test_every_kind_of_workbook_gives_the_same_rows(suffix):
    """One workbook, with a cover and a hidden sheet, as LibreOffice 7.4 saves it."""
    rows = hx.read_table(Path(__file__).parent / "files" / f"pipes.{suffix}")
    sizes = [f"SDR {sdr} {column}" for sdr in (11, 17) for column in ("wall", "price")]
    assert list(rows[0]) == ["Series", "Code", *sizes, "Rating", "Since"]
    assert [list(row.values()) for row in rows] == [
        ["PE", "007", 5.8, 4.2, 3.8, 3.2, 16, "2025-01-31"],
        ["PE", "012", 8.2, "on request", "on request", "on request", 10, None],
        ["PVC", "120", 10, "#DIV/0!", 6.6, 9, 6, None],
    ]
    assert rows.units == {"Rating": "bar"}
    assert rows.skipped == {1: ["Price list 2025"], 5: ["Black"], 8: ["Subtotal", 4.2]}


def test_strict_xlsx_is_read(workbook):
    path = workbook(A=[*TABLE, ["X", "#N/A", 1]])
    usual, strict = "http://schemas.openxmlformats.org/", "http://purl.oclc.org/ooxml/"
    for part in (SHEET, "xl/workbook.xml", "xl/styles.xml"):
        rewrite(path, part, f"{usual}spreadsheetml/2006/", f"{strict}spreadsheetml/")
    for part in ("_rels/.rels", "xl/_rels/workbook.xml.rels", "xl/workbook.xml"):
        rewrite(path, part, f"{usual}officeDocument/2006/", f"{strict}officeDocument/")
    assert hx.read_table(path) == [*ROWS, {"name": "X", "mass": "#N/A", "price": 1}]


def test_units_that_differ_in_the_number_formats_are_converted_or_refused(workbook):
    def show_units(book):
        book["A"]["B2"].number_format, book["A"]["B3"].number_format = '0.0" m"', r"0\ \m\m"

    path = workbook(show_units, A=[["name", "length"], ["A", 1.125], ["B", 800]])
    with pytest.raises(TableError, match=r"units=\{'length': 'm'\}.*text=\['length'\]"):
        hx.read_table(path)
    assert [row.length for row in hx.read_table(path, units={"length": "m"})] == [1.125, 0.8]
    assert [row.length for row in hx.read_table(path, text=["length"])] == ["1.125 m", "800 mm"]


def test_a_stray_cell_far_from_the_table_takes_no_great_memory(workbook):
    path = workbook(lambda book: book["A"].cell(900_000, 100, "x"), A=TABLE)
    with pytest.raises(TableError, match="too large"):
        hx.read_table(path)


def test_dates_become_text(workbook):
    path = workbook(A=[["h", "since"], [1, datetime.date(2025, 1, 31)]])
    assert hx.read_table(path) == [{"h": 1, "since": "2025-01-31"}]


@pytest.mark.parametrize("placeholder", ["", "0"])
def test_a_formula_needs_a_stored_value(workbook, placeholder):
    path = workbook(A=[["name", "price"], ["A", 2], ["B", "=B2*2"]])
    with zipfile.ZipFile(path) as archive:
        empty = "<v />" if b"<v />" in archive.read(SHEET) else "<v></v>"
    rewrite(path, SHEET, empty, f"<v>{placeholder}</v>")
    with pytest.raises(TableError, match=r"row 3, column 'price': the formula '=B2\*2' in B3"):
        hx.read_table(path)
    assert hx.read_table(path, text=["price"])[1]["price"] == "=B2*2"
    rewrite(path, SHEET, f"</f><v>{placeholder}</v>", "</f><v>4</v>")
    assert hx.read_table(path)[1]["price"] == 4
    rewrite(path, SHEET, '"B3"><f>B2*2</f><v>4</v>', '"B3" t="str"><f>B2*2</f><v></v>')
    assert hx.read_table(path)[1]["price"] is None


def test_a_wrongly_stated_size_cuts_nothing_off(workbook):
    path = workbook(A=TABLE)
    rewrite(path, SHEET, 'ref="A1:C4"', 'ref="A1:A1"')
    assert hx.read_table(path) == ROWS


def test_a_workbook_that_unpacks_to_a_huge_size_is_refused(workbook):
    path = workbook(A=TABLE)
    archive = zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED, compresslevel=1)
    with archive, archive.open("xl/padding.xml", "w") as part:
        for _ in range(257):
            part.write(bytes(2**20))
    with pytest.raises(TableError, match="256 MB when unpacked"):
        hx.read_table(path)


def test_xml_entities_are_not_expanded(workbook):
    path = workbook(A=TABLE)
    rewrite(path, SHEET, "<worksheet", '<!DOCTYPE w [<!ENTITY a "aaaa">]><worksheet')
    with pytest.raises(TableError, match="damaged"):
        hx.read_table(path)
