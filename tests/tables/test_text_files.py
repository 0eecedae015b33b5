# ruff: noqa: RUF001
import codecs

import pytest

import harmonix as hx
from harmonix.errors import OptionError, TableError

pytestmark = pytest.mark.filterwarnings("ignore:.*is left out as|.*are left out as")

CLEAN = "name,size,mass,price\nTürventil,1/2,1.5,1250.5\nB 2,3/4,12,\nC 3,1,0.25,80\n"
SEMICOLONS = "name;size;mass;price\nTürventil;1/2;1,5;1.250,50\nB 2;3/4;12;\nC 3;1;0,25;80\n"
ROWS = [
    {"name": "Türventil", "size": "1/2", "mass": 1.5, "price": 1250.5},
    {"name": "B 2", "size": "3/4", "mass": 12, "price": None},
    {"name": "C 3", "size": "1", "mass": 0.25, "price": 80},
]
HEAD, BODY = SEMICOLONS.split("\n", 1)

FORMS = {
    "clean": CLEAN,
    "no last line ending": CLEAN.rstrip(),
    "utf-8 with a mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16, big end first": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    "utf-16 without a mark": CLEAN.encode("utf-16-le"),
    "utf-32": CLEAN.encode("utf-32"),
    "windows-1252": CLEAN.encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "crcrlf": CLEAN.replace("\n", "\r\r\n"),
    "double-spaced": CLEAN.replace("\n", "\n\n"),
    "semicolons": SEMICOLONS,
    "tabs": SEMICOLONS.replace(";", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "sep line": "sep=;\r\n" + SEMICOLONS,
    "quoted sep line": '"sep=;"\n' + SEMICOLONS,
    "padded sep line": "sep=;;;\n" + SEMICOLONS,
    "spaces": CLEAN.replace(",", " ,  ").replace("\n", "\xa0\n "),
    "no-break spaces": CLEAN.replace(" ", "\xa0"),
    "full-width digits": CLEAN.replace("1.5", "\uff11\uff0e\uff15"),
    "a rule below": CLEAN + "-----\n",
    "quoted": "\n".join('"' + line.replace(",", '", "') + '"' for line in CLEAN.splitlines()),
    "quoted thousands": CLEAN.replace("1250.5", '"$1,250.50"'),
    "currency": SEMICOLONS.replace("1.250,50", "1 250,50 €").replace("80", "EUR 80,-"),
    "title": "Valves, fittings, and more\nPrices of 2025, net\n\n" + SEMICOLONS,
    "padded title": "Valves;;;\n;;;\n" + SEMICOLONS,
    "title as wide as the table": "Valves, cocks, fittings, pipes\n\n" + CLEAN,
    "facts above": "Supplier;Acme\nYear;2025\nRevision;3\n" + SEMICOLONS,
    "comments": "# exported, by, some, program\n" + CLEAN,
    "empty rows": SEMICOLONS.replace("\nB", "\n;;;\n\nB") + ";;;\n",
    "empty columns": "".join(f";;{line.replace(';', ';;')};\n" for line in SEMICOLONS.splitlines()),
    "units": f"{HEAD}\n;in;kg/m;€\n{BODY}",
    "bracketed units": f"{HEAD}\n[-];[inch];(kg);[EUR/100 pieces]\n{BODY}",
    "labelled units": f"{HEAD}\nUnit;in;kg;EUR\n{BODY}",
    "unknown units": f"{HEAD}\n-;Zoll;Pfund;Taler\n{BODY}",
    "groups over the header": f";Dimensions;;Trade\n{SEMICOLONS}",
    "two tiers": f"name;Dimensions;;price\n;size;mass;\n{BODY}",
    "repeated header": SEMICOLONS.replace("\nC", f"\n{HEAD}\nC"),
    "heading inside": SEMICOLONS.replace("\nB", "\nThe stainless steel range\nB"),
    "notes": SEMICOLONS + "\nPrices are net\nValid until:;2026\n",
    "notes close below": SEMICOLONS + "All prices are without tax\n* made to order\n",
    "note with commas": CLEAN + "\nPrices are net, ex works, per piece\n",
    "figures in the notes": SEMICOLONS + "\nValid until;2026\nVAT rate;19%\n",
    "title with commas close above": "Acme price list, valves, cocks, spring\n" + CLEAN,
    "units in words": f"{HEAD}\ntext;inches;kilograms;euro per piece\n{BODY}",
    "a pure number's unit": f"{HEAD}\n;1;kg;EUR\n{BODY}",
    "total": SEMICOLONS + "Total;;13,75;1.330,50\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_a_file_as_people_save_it_gives_the_clean_rows(read, form):
    assert read(FORMS[form]) == ROWS


@pytest.mark.parametrize("name", ["parts.tsv", "parts.txt", "PARTS.CSV", "parts.xls", "parts"])
def test_the_content_decides_and_not_the_suffix(read, name):
    assert read(FORMS["tabs"], name) == ROWS


def column(read, *cells, name="x", **options):
    lines = [f"label;{name}", *(f"p{i};{cell}" for i, cell in enumerate(cells))]
    return [row[name] for row in read("\n".join(lines), **options)]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1.250,50", 1250.5),
        ("1,250.50", 1250.5),
        ("1.250.000", 1250000),
        ("1\u202f250,5", 1250.5),
        ("1\u2019250.50", 1250.5),
        ("1,25,000.50", 125000.5),
        ("0,250", 0.25),
        ("1250,125", 1250.125),
        (",5", 0.5),
        ("\u22123,5", -3.5),
        ("-$3.50", -3.5),
        ("€ -3,50", -3.5),
        ("($3.50)", -3.5),
        ("3,50-", -3.5),
        ("12,50 TL", 12.5),
        ("2,1E+05", 210000.0),
        ("1e-05", 1e-5),
        ("2e5", 200000.0),
        ("85,3 %", 0.853),
        ("0", 0),
        ("-", None),
        ("n/a", None),
        ("", None),
    ],
)
def test_numbers_as_people_write_them(read, text, value):
    found, _ = column(read, text, "7")
    assert (found, type(found)) == (value, type(value))


@pytest.mark.parametrize(
    "cells",
    [
        ["007", "012", "100"],
        ["1E5", "2E5", "1234"],
        ["1/2", "3/4", "1", "1 1/4", "2"],
        ["½", "1", "2"],
        ["steel", "PVC", "304"],
        ["12345678901234567890", "1"],
        ["nan", "inf", "1_000"],
    ],
)
def test_part_numbers_and_sizes_stay_as_written(read, cells):
    assert column(read, *cells) == cells


def test_a_column_that_names_parts_keeps_what_a_number_would_lose(read):
    assert column(read, "1.10", "1.1", "1.250", name="Part No.") == ["1.10", "1.1", "1.250"]
    assert column(read, "12", "13", "J4", name="ID") == ["12", "13", "J4"]


def test_an_exponent_among_fractions_is_a_number(read):
    assert column(read, "2E5", "2.1E5") == [2e5, 2.1e5]


@pytest.mark.parametrize("text", [["X"], "x", lambda name: name == "x"])
def test_named_columns_stay_text(read, text):
    assert column(read, "12", "1,250", "", "-", text=text) == ["12", "1,250", None, "-"]


def test_a_misspelt_text_column_gets_a_suggestion(read):
    with pytest.raises(TableError, match=r"parts\.csv.*Did you mean 'price'"):
        read(CLEAN, text=["prise"])


@pytest.mark.parametrize(
    "content", ["a;b\nx;1,250\n", "a\tb\nx\t1.250\n", 'a,b\nx,"1,250"\n', "b\n1,250\n"]
)
def test_an_ambiguous_number_asks_for_the_decimal_mark(read, content):
    with pytest.raises(TableError, match=r"row 2, column 'b': '1.250' is ambiguous.*decimal="):
        read(content)
    assert {read(content, decimal=mark)[0]["b"] for mark in ".,"} == {1.25, 1250}


def test_other_numbers_settle_the_decimal_mark(read):
    assert column(read, "1,250", "2,5") == [1.25, 2.5]
    assert column(read, "1,250", "2.5") == [1250, 2.5]
    assert read("a;b\n1.250;2,5\n") == [{"a": 1250, "b": 2.5}]
    assert read("a,b\n1.250,2\n") == [{"a": 1.25, "b": 2}]


def test_mixed_marks_and_currencies_are_refused(read):
    with pytest.raises(TableError, match=r"'2\.5' in parts.csv, row 3 and '1,5' in .*decimal="):
        column(read, "1,5", "2.5")
    assert column(read, "1,5", "2.5", decimal=",") == [1.5, "2.5"]
    with pytest.raises(TableError, match=r"mixes currencies: '€5'.*row 2 and '\$6'.*row 3"):
        column(read, "€5", "$6")


@pytest.mark.parametrize(
    "words",
    [
        "Größe",
        "Ø 20 m³/h à 5 €, 20 °C, µm",
        "Conexão",
        "Rør",
        "Müller, Société, Peña, Ångström",
        "Tube ¾ \u2013 £5 Acme®",
        "Säätö",
        "Manœuvre",
        "I²t, µStrain, ½inch, m¹",
    ],
)
def test_short_western_files_are_windows_1252(read, words):
    assert read(f"name;h\n{words};1\n".encode("cp1252"))[0]["name"] == words


@pytest.mark.parametrize(
    ("words", "encoding"),
    [
        ("Ağırlık", "cp1254"),
        ("Çelik dişli", "cp1254"),
        ("Średnica", "cp1250"),
        ("Вес", "cp1251"),
        ("Długość", "cp1250"),
        ("Šroub průměr", "cp1250"),
        ("Труба стальная", "cp1251"),
        ("Σωλήνας χάλυβα", "cp1253"),
        ("Größe Tür", "cp850"),
        ("配管用炭素鋼鋼管のサイズと価格", "cp932"),
    ],
)
def test_unlikely_text_names_the_likely_encoding(read, words, encoding):
    content = f"name;h\n{words};1\n".encode(encoding)
    with pytest.raises(TableError, match=f"encoding='{encoding}'"):
        read(content)
    assert read(content, encoding=encoding)[0]["name"] == words


def test_a_file_in_two_encodings_names_the_row(read):
    with pytest.raises(TableError, match="row 3 has another encoding"):
        read("name;h\nTür;1\n".encode() + "Maß;2\n".encode("cp1252"))


@pytest.mark.parametrize(
    ("content", "rows"),
    [
        ("d\n1,5\n2,5\n", [{"d": 1.5}, {"d": 2.5}]),
        ("Bar sizes\n\nd\n8\n10\n", [{"d": 8}, {"d": 10}]),
        ("d\nmm\n8\n10\n", [{"d": 8}, {"d": 10}]),
        ("name\nsteel\noak\n", [{"name": "steel"}, {"name": "oak"}]),
        ("a,b\nx,y\nz,w\n", [{"a": "x", "b": "y"}, {"a": "z", "b": "w"}]),
        (
            "a,b\nA,\nB,1\nC,\n",
            [{"a": k, "b": v} for k, v in zip("ABC", [None, 1, None], strict=True)],
        ),
        ("a,b\nA,-\nB,1\n", [{"a": "A", "b": None}, {"a": "B", "b": 1}]),
        ("a,b\nA,1\nB,on request\n", [{"a": "A", "b": 1}, {"a": "B", "b": "on request"}]),
        ("a,b\nA,on request\nB,1\n", [{"a": "A", "b": "on request"}, {"a": "B", "b": 1}]),
        ("a,b\nA1,1\n*B2,2\n", [{"a": "A1", "b": 1}, {"a": "*B2", "b": 2}]),
        ("a,b\nA1,1\nCustom,\n", [{"a": "A1", "b": 1}, {"a": "Custom", "b": None}]),
        ("a,\n1,check\n", [{"a": 1, "column B": "check"}]),
        ("a,b\nGate valve,1\n\nAll net\n", [{"a": "Gate valve", "b": 1}]),
        ("a,b\nGate valve,1\nAll net.\n", [{"a": "Gate valve", "b": 1}]),
        ("Motors\nkW,rpm\n3,1450\n", [{"kW": 3, "rpm": 1450}]),
        (",b\n0,5\n1,6\n", [{"column A": 0, "b": 5}, {"column A": 1, "b": 6}]),
        ('a,b\n"x;\ny",1\n1/2" tee,2\n', [{"a": "x;\ny", "b": 1}, {"a": '1/2" tee', "b": 2}]),
        ('a,b\n="007",TRUE\n\'=1,false\n', [{"a": "007", "b": True}, {"a": "=1", "b": False}]),
    ],
)
def test_small_and_odd_tables_lose_no_row(read, content, rows):
    assert read(content) == rows


def test_columns_lined_up_with_spaces(read):
    assert read("d    price\n80   1.5\n100  2\n", "p.txt")[1] == {"d": 100, "price": 2}


def test_two_tables_ask_for_the_header(read):
    content = "pump,head\nP1,10\nP2,20\n\nmotor,kw\nM1,3\nM2,4\n"
    with pytest.raises(TableError, match="header=1 or header=5"):
        read(content)
    assert [row["head"] for row in read(content, header=1)] == [10, 20]
    assert [row["kw"] for row in read(content, header=5)] == [3, 4]


def test_names_that_are_numbers_need_the_header_s_row(read):
    with pytest.raises(TableError, match="header="):
        read("size,2024,2025\nA,1,2\n")
    assert read("size,2024,2025\nA,1,2\n", header=1) == [{"size": "A", "2024": 1, "2025": 2}]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("a,b\n", "no rows under its header"),
        ("1,2\n3,4\n", "no row of column names"),
        ("Valves,Acme\nname,price\nA,1\n", "header=1 or header=2"),
        ("a,b\nx,1\ny,2,5\n", "row 3 has more cells"),
        ('a,b\nx,1\n"y,2\nz,3\n', "row 3: a quotation mark"),
        ("a,b,a\n1,2,3\n", "columns A and C are both named 'a'"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "not a text file"),
        (b"\xd0\xcf\x11\xe0", "old .xls"),
        (b"PK\x03\x04 cut off", "damaged"),
        ("a,b\nx\0,1\n", "row 2 holds a null byte"),
        ("<html><table>", "web page"),
    ],
)
def test_a_bad_file_is_named_with_its_fault(read, content, message):
    with pytest.raises(TableError, match=rf"parts\.csv.*{message}"):
        read(content)


@pytest.mark.parametrize(
    "options",
    [{"decimal": ";"}, {"header": 0}, {"encoding": "klingon"}, {"text": 3}, {"sheet": 1.5}],
)
def test_a_bad_option_is_named(read, options):
    with pytest.raises(OptionError, match=next(iter(options))):
        read(CLEAN, **options)


def test_a_missing_file_gets_a_suggestion(read, tmp_path):
    read(CLEAN)
    with pytest.raises(TableError, match=r"Did you mean 'parts\.csv'"):
        hx.read_table(tmp_path / "part.csv")


def test_a_file_past_a_limit_is_refused(read, tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(65 * 2**20)
    with pytest.raises(TableError, match="limit is 64 MB"):
        hx.read_table(tmp_path / "huge.csv")
    with pytest.raises(TableError, match="1,048,576 rows"):
        read("a\n" + "1\n" * 1_100_000)
    with pytest.raises(TableError, match="10,000,000 cells"):
        read("a,b\n" + "1,2\n" * 300 + "," * 11_000_000)
