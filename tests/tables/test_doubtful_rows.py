"""A plausible part is kept, and a row that could be read either way is warned of."""

import ast
import re
import warnings

import pytest


def names_and_warnings(read, content, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        rows = read(content.replace(" / ", "\n").replace(" // ", "\n\n"), **options)
    return [next(iter(row.values())) for row in rows], [str(each.message) for each in caught]


@pytest.mark.parametrize(
    "content",
    [
        "maker,price / Shell,9 / BP,7 / Total,8",
        "maker,price / Shell,9 / BP,7 / Total,10",
        "maker,price / Shell,9 / Total,8 / BP,7",
        "maker,litres,price / Total,6,31 / Shell,4,30 / BP,1,9 / Total,1,8",
        "maker,oil,l,price / Shell,Helix,1,9 / Shell,Helix,4,30 / Total,Quartz,5,33",
        "pump,flow,price / Aqua 10,10,100 / Aqua 30,30,300 / Total 40,40,400",
        "pump,kw,price / Aqua 10,1,120 / Aqua 30,3,250 / Total 40,4,900",
        "pump,flow,price / Total 10,10,120 / Total 30,30,250 / Total 40,40,900",
        "pump,kw,price / Aqua 1,2,120 / Total 40,2,150 / Aqua 2,3,250 / Total 50,3,270",
        "oil,l,price / Helix,1,9 / Magnatec,4,30 / Total Quartz,5,33",
        "name,grade,price / Custom,steel, / A1,steel,3 / A2,oak,4",
        "name,price / Tee,1 / Elbow,see Tee / Cap,3",
    ],
)
def test_a_plausible_part_is_kept(read, content):
    expected = [line.split(",")[0] for line in content.split(" / ")[1:]]
    assert names_and_warnings(read, content)[0] == expected


@pytest.mark.parametrize(
    "content",
    [
        "name,dn,price / Ball valves,PN 16 / B1,50,10 / Gate valves,PN 10 / G1,50,20",
        "name,dn,price / B1,50,10 / Gate valves,PN 10 / G1,50,20",
        "name,price / B1,10 / Gate valves,PN 10 / G1,20",
        "name,dn,price / Ball valves,,brass / B1,50,10 / Gate valves,,iron / G1,50,20",
        "name,rating,price / Ball valves,PN 16, / B1,PN 16,10 / G1,PN 10,20",
        "name,dn,price / B1,50,10 // Gate valves,flanged / G1,50,20",
    ],
)
def test_a_heading_of_two_cells_is_no_part(read, content):
    assert names_and_warnings(read, content)[0] == ["B1", "G1"]


@pytest.mark.parametrize(
    ("content", "kept"),
    [
        ("name,mass,price / A1,80,10 / A2,100,12 / Max,100,12", False),
        ("name,mass,price / A1,80,10 / A2,100,12 / ,180,22", False),
        ("oil,price / Helix,9 / Magnatec,12 / Total Quartz,21", False),
        ("name,price / A1,10 / A2,12 / Total,25", False),
        ("name,mass,price / A1,80,10 / A2,100,12 / Note,68,", False),
        ("name,price / Tee,10 / Cap,12 / Source,", False),
        ("name,dn,price / B1,50,10 / Gate valves,PN 10 / G1,50,20", False),
        ("maker,price / Shell,9 / Total,8 / BP,7", True),
        ("name,dn,price / B1,50,10 / Gate valves,flanged / G1,50,20", True),
    ],
)
def test_a_doubtful_row_is_warned_of_with_options_that_work(read, content, kept):
    names, (warning,) = names_and_warnings(read, content)
    assert len(names) == 2 + kept
    offers = dict(re.findall(r"(keep|skip)=(\[[^]]*\])", warning))
    for option, count in ("keep", 3), ("skip", 2):
        names, more = names_and_warnings(
            read, content, **{option: ast.literal_eval(offers[option])}
        )
        assert (len(names), more) == (count, [])


@pytest.mark.parametrize(
    "rest",
    [
        "Total,180,22 / VAT 19%,,4.18",
        "Total series A,180,22",
        "Subtotal,,23",
        "Total,,",
        "Prices are net.",
        "Note:,made to order",
        "Acme Ltd,,Page 2",
    ],
)
def test_what_is_plainly_no_part_gets_no_warning(read, rest):
    content = f"Price list // name,mass,price / Motors / A1,80,10 / A2,100,12 / {rest}"
    assert names_and_warnings(read, content) == (["A1", "A2"], [])
