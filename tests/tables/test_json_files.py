import json

import pytest

from harmonix.errors import TableError

ROWS = [{"name": "007", "h": 1.5}, {"name": "B", "h": None}, {"name": "C", "h": 3}]


@pytest.mark.parametrize(
    "document",
    [
        ROWS,
        [{"name": "007", " h ": "1,5"}, {"name": "B"}, {}, {"h": "3", "name": " C"}],
        {"supplier": "Acme", "parts": ROWS},
        [["name", "h"], ["007", 1.5], ["B", float("nan")], ["C", 3]],
        {"name": ["007", "B", "C"], "h": [1.5, None, 3]},
        {"007": {"h": 1.5}, "B": {"h": ""}, "C": {"h": 3}},
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_usual_shapes_give_the_same_rows(read, document, encoding):
    assert read(json.dumps(document).encode(encoding), "parts.json") == ROWS


def test_a_cell_may_be_a_list(read):
    rows = [{"name": "P", "curve": [[0, 30], [10, 25]]}]
    assert read(json.dumps(rows), "parts.json") == rows


def test_several_lists_ask_for_the_sheet(read):
    content = json.dumps({"pumps": ROWS, "motors": ROWS[:1]})
    with pytest.raises(TableError, match="sheet="):
        read(content, "parts.json")
    assert read(content, "parts.json", sheet="motors") == ROWS[:1]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('[{"a": 1},\n{"a" 2}]', "line 2"),
        ('{"A": {"h": 1}, "A": {"h": 2}}', "'A' is a duplicate"),
        ('[{"a": 1}, 2]', "row 2"),
        ('{"a": [1], "b": [1, 2]}', "differ in length"),
        ("[]", "no rows"),
        ("[{}]", "no rows"),
        ("[" * 100_000, "JSON"),
    ],
    ids=lambda text: text[:20],
)
def test_a_bad_document_is_named_with_its_fault(read, content, message):
    with pytest.raises(TableError, match=message):
        read(content, "parts.json")
