import warnings

import pytest

import harmonix as hx

STRAY = "Sections\n\nName;Depth\nA;10\nB;3O\nC;50\n"


def test_a_column_is_found_whatever_its_case_spacing_or_unit(read):
    (row,) = read('Part,"Unit\nPrice",Mass (kg/m),FİYAT\nA,5,7,9\n')
    assert row["unit price"] == row.unit_price == row["UNITPRICE"] == row.get("unit_price") == 5
    assert (row.mass, row.fiyat) == (7, 9)
    assert "part" in row
    assert row.get("colour", "none") == "none"
    with pytest.raises(hx.HarmonixError, match="Did you mean 'Unit Price'"):
        row["unit prize"]
    with pytest.raises(hx.HarmonixError, match="Did you mean 'Mass'"):
        hx.Catalogue([row], order_by="mas")


def test_names_that_differ_only_in_case_stay_apart(read):
    (row,) = read("Wel,WEL\n1,2\n")
    assert (row.Wel, row.WEL) == (1, 2)
    with pytest.raises(hx.HarmonixError, match="could be any of"):
        row["wel"]


@pytest.mark.parametrize(
    ("content", "row"), [(STRAY, 5), ("Name;Depth\nB;3O\nA;10\n", 2), ("Name;Depth\nA;1\nB;3O", 3)]
)
def test_a_stray_cell_is_reported_with_its_row_column_and_text(read, content, row):
    with pytest.raises(hx.HarmonixError, match=rf"'Depth'.*parts\.csv, row {row}.*'3O'"):
        hx.Catalogue(read(content), order_by="depth")
    with pytest.warns(UserWarning, match=rf"'Depth'.*parts\.csv, row {row}.*'3O'"):
        hx.Catalogue(read(content))


def test_a_stray_cell_is_reported_among_numbers_that_stayed_text(read):
    with pytest.raises(hx.HarmonixError, match=r"row 4.*'3O'"):
        hx.Catalogue(read("Depth\n05\n10\n3O\n"), order_by="depth")


def test_a_duplicate_key_is_reported_with_both_rows(workbook):
    path = workbook(Cover=[["Acme"]], Parts=[["name", "h"], ["A", 1], ["B", 2], ["A", 3]])
    with pytest.raises(hx.HarmonixError, match=r"'A' in column 'name'.*'Parts', row 2 and .*row 4"):
        hx.Catalogue(hx.read_table(path))


@pytest.mark.parametrize(
    "sizes",
    [
        ["3/8", "1/2", "¾", "1", "1 1/4", "1½", "2", "10"],
        ["HEA 100", "IPE 80", "IPE 100", "ipe120"],
        ["C8/10", "C12/15", "C20/25", "C80/95", "C90/105"],
        ["-20", "-5", "007", "12.5"],
    ],
)
def test_text_is_ordered_by_the_sizes_in_it(sizes):
    catalogue = hx.Catalogue([{"size": size} for size in reversed(sizes)], order_by="size")
    assert [row.size for row in catalogue.rows] == sizes


@pytest.mark.parametrize("other", ["name,Flow (gpm)\nB,100\n", "name,flow\n,gpm\nB,100\n"])
def test_two_files_in_different_units_are_not_joined_silently(read, other):
    metric = read("name,flow (l/s)\nA,5\n", "a.csv")
    with pytest.warns(UserWarning, match=r"'l/s' in a\.csv, row 2, but in 'gpm' in b\.csv"):
        hx.Catalogue(metric + read(other, "b.csv"))
    with warnings.catch_warnings(action="error"):
        joined = hx.Catalogue(metric + read(other, "b.csv", units={"flow": "L/s"}))
    assert [row.flow for row in joined.rows] == pytest.approx([5, 6.30902])
