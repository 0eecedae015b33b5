import csv
import io
import json

import numpy as np
import openpyxl
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import harmonix as hx
from harmonix.errors import TableError
from harmonix.tables.writing import write_table

seeded = settings(
    derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
HEADER = ["part", "label", "count", "price"]
parts = st.from_regex(r"0[0-9]{2}|[1-9]E[1-9]|[1-7]/8|[A-Z]{2}-[0-9]", fullmatch=True)
labels = st.text("xyü ,;\"'=@", max_size=8).map(lambda text: f"{text}x".strip())
counts = st.none() | st.integers(-(10**9), 10**9)


def tables(prices):
    return st.lists(st.tuples(parts, labels, counts, prices), min_size=1, max_size=8)


def as_dicts(rows):
    return [dict(zip(HEADER, row, strict=True)) for row in rows]


@pytest.mark.parametrize("suffix", [".csv", ".tsv", ".xlsx", ".json"])
@settings(seeded, max_examples=30)
@given(rows=tables(st.floats(allow_nan=False, allow_infinity=False)))
def test_what_is_written_is_read_back(tmp_path, suffix, rows):
    write_table(tmp_path / f"t{suffix}", HEADER, iter(rows))
    assert hx.read_table(tmp_path / f"t{suffix}", decimal=".") == as_dicts(rows)


@settings(seeded, max_examples=200)
@given(
    rows=tables(st.integers(-(10**9), 10**9).map(lambda cents: cents / 100)),
    delimiter=st.sampled_from(",;\t"),
    marks=st.sampled_from([",.", ".,", " ,", "'."]),
    currency=st.sampled_from(["{}", "{} €", "${}"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    above=st.sampled_from([[], [["Acme, price list; 2025"], []], [["Issue:", "3"]]]),
    units=st.sampled_from([[], [["", "", "pcs", "EUR"]]]),
    below=st.sampled_from([[], [[], ["Prices are net, ex works."]]]),
    indent=st.integers(0, 2),
)
def test_any_mix_of_habits_gives_the_same_rows(
    read, rows, delimiter, marks, currency, encoding, ending, above, units, below, indent
):
    def local(number, form):
        return "" if number is None else format(number, form).translate(str.maketrans(",.", marks))

    body = [
        [part, f"x{label}", local(count, ",d"), currency.format(local(price, ",.2f"))]
        for part, label, count, price in rows
    ]
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, lineterminator=ending)
    writer.writerows([""] * indent + line for line in [*above, HEADER, *units, *body, *below])
    expected = as_dicts((part, f"x{label}", count, price) for part, label, count, price in rows)
    assert read(text.getvalue().encode(encoding)) == expected


@settings(seeded, max_examples=300)
@given(
    grid=st.lists(
        st.lists(st.sampled_from(["", "", "a", "mm", "1", "1,5", "-", "x:", '"']), max_size=4)
    ),
    header=st.none() | st.integers(1, 3),
)
def test_any_text_gives_rows_or_a_clear_error(read, grid, header):
    try:
        assert read("\n".join(map(";".join, grid)), header=header)
    except TableError as error:
        assert "parts.csv" in str(error)


def test_text_that_a_spreadsheet_would_run_stays_text(tmp_path):
    row = ["=1+1", "@x", "-2+3", "#N/A", -2.5]
    for name in ("t.csv", "t.xlsx"):
        write_table(tmp_path / name, ["=a", "b", "c", "d", "e"], [row])
    assert (tmp_path / "t.csv").read_text("utf-8-sig") == "'=a,b,c,d,e\n'=1+1,'@x,'-2+3,#N/A,-2.5\n"
    head, cells = openpyxl.load_workbook(tmp_path / "t.xlsx").active.rows
    assert [cell.value for cell in cells] == row
    assert [cell.data_type for cell in (head[0], *cells)] == [*"sssssn"]


def test_numpy_values_and_nan_give_strict_json(tmp_path):
    row = [np.int64(1), np.array([1.5, np.nan]), np.inf, np.True_]
    write_table(tmp_path / "t.json", [*"abcd"], [row])
    written = json.loads((tmp_path / "t.json").read_text())
    assert written == [{"a": 1, "b": [1.5, None], "c": "inf", "d": True}]


@pytest.mark.parametrize("name", ["t.csv", "t.xlsx", "t.json"])
def test_a_failed_write_leaves_the_old_file(tmp_path, name):
    (tmp_path / name).write_text("old")
    with pytest.raises(TableError, match="row 2 has 2 cells"):
        write_table(tmp_path / name, ["a"], [[1], [1, 2]])
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [(name, "old")]


@pytest.mark.parametrize("name", ["t.ods", "missing/t.csv"])
def test_a_path_that_cannot_be_written_is_named(tmp_path, name):
    with pytest.raises(TableError, match=f"Cannot write .*{name}"):
        write_table(tmp_path / name, ["a"], [[1]])
