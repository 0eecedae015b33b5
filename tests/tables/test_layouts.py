"""No row of data is lost, nothing else becomes a part, and a refusal names a way on."""

import ast
import re

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from harmonix.errors import TableError

pytestmark = pytest.mark.filterwarnings("ignore:.*is left out as|.*are left out as")


def lines(text):
    return text.replace(" / ", "\n").replace(" // ", "\n\n")


def first_cells(rows):
    return [next(iter(row.values())) for row in rows]


PARTS = "name,mass,price / A1,80,10 / A2,100,12 / {} / B1,85,20 / B2,110,24"


@pytest.mark.parametrize(
    "between",
    [
        "Subtotal,180,22",
        "Sub-total A,,22",
        "Total,180,22",
        "TOTAL:,,22",
        "Total series A,180,22",
        "Series A total,,22",
        "Zwischensumme,180,22",
        "Итого,180,22",
        ",180,22",
        ",Total,22",
        "Average,90,11",
        "Max,100,12",
        "Carried forward,,22 / Page 1 of 2 / name,mass,price / Brought forward,,22",
        "Subtotal,180,22 // Series B",
        "Motors",
        "Motors,,",
        "PN 16,,",
        "NAME (continued),Mass,Price",
        "Acme Ltd,,Page 2",
        "Note:,made to order,",
        "* made to order,,",
        "-----,-----,-----",
    ],
)
def test_what_stands_between_the_parts_is_no_part(read, between):
    rows = read(lines(PARTS.format(between)))
    assert first_cells(rows) == ["A1", "A2", "B1", "B2"]
    assert [row.price for row in rows] == [10, 12, 20, 24]
    assert first_cells(read(lines(PARTS.format(between)), keep=4))[2] != "B1"
    assert 4 in rows.skipped


@pytest.mark.parametrize(
    "row",
    [
        "Total station,3,950",
        "Sump pump,180,22",
        "Max,120,30",
        "A3,180,22",
        "A3,,",
        "A3,on request,on request",
        "Custom,on request,POA",
        "Custom size,,price on request",
        "Source,90,11",
        "*A3,-,call us",
        ",90,11",
        "A3,#N/A,#REF!",
    ],
)
@pytest.mark.parametrize("place", ["first", "middle", "last", "last, after an empty row"])
def test_an_odd_part_is_a_part_wherever_it_stands(read, row, place):
    if (row, place) == ("Source,90,11", "last, after an empty row"):
        row = "Other,90,11"
    body = ["A1,80,10", "A2,100,12", "B1,70,20", "B2,110,24"]
    at = {"first": 0, "middle": 2}.get(place, 4)
    body.insert(at, "\n" * ("empty" in place) + row)
    rows = read("\n".join(["name,mass,price", *body]))
    assert len(rows) == 5 and rows[at].name == (row.split(",")[0] or None)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("Series,Type,Price / ,Basic,on request / B,Plus,15 / C,Max,18", [None, "B", "C"]),
        ("Series,Type,Price / ,Basic,- / B,Plus,15 / C,Max,18", [None, "B", "C"]),
        ("Series,Type,Price / ,Plus,ask Tom / B,Plus,15 / C,Max,18", [None, "B", "C"]),
        ("name,,price / A,steel,on request / B,steel,3 / C,oak,4", ["A", "B", "C"]),
        ("maker,oil,price / Shell,Helix,9 / Total,Quartz,8", ["Shell", "Total"]),
        ("maker,oil,price / Total,Quartz,8 / Shell,Helix,9 / Total,,17", ["Total", "Shell"]),
        ("name,mass,price / All,180,22 / A1,80,10 / A2,100,12", ["A1", "A2"]),
        ("d,price / 1,10 / 2,20 / 3,30 / Total,60", [1, 2, 3]),
        ("size,d,cost / PN 10 / DN 50,1,2 / PN 16 / DN 80,3,4", ["DN 50", "DN 80"]),
        ("part,d,cost / Steel,, / Elbow,1,2 / Brass,, / Tee,3,4", ["Elbow", "Tee"]),
        ("d,price / Steel / 50,1 / 80,2 // PVC / 63,3", [50, 80, 63]),
        ("d,price / 50,1 / 80,2 // VAT rate,19%", [50, 80]),
        ("size,od,mass / DN,mm,kg / 50,60.3,5.4 / 80,88.9,11.3", [50, 80]),
        ("size,od,mass / nominal,mm,Pfund / S,60.3,5.4 / M,88.9,11.3", ["S", "M"]),
        ('name,grade,price / A,S235,1 / B,",2 / C,",3 / D,",4', ["A", "B", "C", "D"]),
        ("name,price / A1,10 / A2,20 / Total A,30 / B1,7 / Total B,7", ["A1", "A2", "B1"]),
        ("d,kind / 10,Ball / 20,Gate / 30,All brass / 40,Cock", [10, 20, 30, 40]),
        (
            "oil,price / Shell,9 / Total Quartz,9 / Total Rubia,12",
            ["Shell", "Total Quartz", "Total Rubia"],
        ),
        ("name,price / A1,10 / A2,12 / Total,22 / VAT 19%,4.18 / Gross,26.18", ["A1", "A2"]),
        ("|name|price| / |---|---:| / |A1|10| / |A2|12| / |E&OE||", ["A1", "A2"]),
        ("No.,name,price / 1,2,3 / 7,Tee,10 / 8,Cap,12", [7, 8]),
        ("item,name,count,rate / 1,PIPES,, / 1.1,Tee,2,3 / 1.2,Cap,4,5", ["1.1", "1.2"]),
        ("Pump,Head,, / l/s,0,1,2 / l/min,0,60,120 / P1,9,8,7 / P2,6,5,4", ["P1", "P2"]),
        ("Property,P1,P2,P3 / Flow (l/s),10,20,30 / Price,5,6,7", ["Flow (l/s)", "Price"]),
        (",colour,finish / x,red,matt / y,blue,gloss", ["x", "y"]),
    ],
)
def test_the_rows_are_those_that_a_reader_would_see(read, content, expected):
    assert first_cells(read(lines(content))) == expected


SDR = ["OD", "SDR 11 wall", "SDR 11 mass", "SDR 17 wall", "SDR 17 mass"]
HEADS = ["Model", "Head 0", "Head 10", "Head 20"]


@pytest.mark.parametrize(
    ("header", "names"),
    [
        ("OD,SDR 11,,SDR 17, / ,wall,mass,wall,mass", SDR),
        (",SDR 11,,SDR 17, / OD,wall,mass,wall,mass", SDR),
        ("OD,SDR 11,SDR 11,SDR 17,SDR 17 / ,wall,mass,wall,mass", SDR),
        ("OD,SDR 11,,SDR 17, / OD,wall,mass,wall,mass", SDR),
        ("PE pipes // OD,SDR 11,,SDR 17, / ,wall,mass,wall,mass / mm,mm,kg/m,mm,kg/m", SDR),
        ("OD,SDR,,, / ,11,,17, / ,wall,mass,wall,mass", SDR),
        ("Model,Head,, / ,0,10,20", HEADS),
        ("Pump curves / Model,Head / ,0,10,20", HEADS),
        ("Model,Head,Head,Head / ,0,10,20", HEADS),
        (",Head,, / Model,0,10,20", HEADS),
        ("Model,Head,, / ,0,10,20 / ,m,m,m", HEADS),
        ("Model,Head,, / Q (l/s),0,10,20", ["Model Q (l/s)", *HEADS[1:]]),
        ("Model,Power,Head,, / ,kW,0,10,20", ["Model", "Power", *HEADS[1:]]),
        ("Model,Bore,Bore / ,mm,in", ["Model", "Bore (mm)", "Bore (in)"]),
        (
            "Model,Flow,,Head, / ,min,max,min,max",
            ["Model", "Flow min", "Flow max", "Head min", "Head max"],
        ),
    ],
)
@pytest.mark.parametrize("give_header", [False, True])
def test_tiers_of_names_are_joined(read, header, names, give_header):
    body = [[f"P{n}", *range(90 + n, 90 + n - len(names) + 1, -1)] for n in range(3)]
    content = "\n".join([lines(header), *(",".join(map(str, row)) for row in body)])
    first = next(n for n, line in enumerate(content.splitlines(), 1) if "," in line)
    rows = read(content, header=first if give_header else None)
    assert rows == [dict(zip(names, row, strict=True)) for row in body]


def options_in(message):
    """Return each set of options that a message offers."""
    value = r"\[[^]]*\]|range\([^)]*\)|False|\d+|'[^']*'"
    offers = []
    for joined, name, text in re.findall(rf"((?<=False) with )?(\w+)=({value})", message):
        given = range(*ast.literal_eval(text[5:])) if text[0] == "r" else ast.literal_eval(text)
        offers.append((offers.pop() if joined else {}) | {name: given})
    return offers


@pytest.mark.parametrize(
    ("content", "counts"),
    [
        ("Model,10,20,30 / P1,9,8,7 / P2,6,5,4", [2, 3]),
        ("Pump heads,,, / Model,10,20,30 / P1,9,8,7 / P2,6,5,4", [2, 3]),
        ("50,21 / 65,26", [2, 1]),
        ("A1,1 / A2,on request / A3,3", [2, 3]),
        ("Model,Q1,Q2,Q3 / ,0,10,20 / P1,9,8,7 / P2,6,5,4", [2, 3]),
        ("Model,Head,, / Flow,0,10,20 / P1,9,8,7 / P2,6,5,4", [2, 3]),
        ("Part,Body,Unit / ,material,price / A,steel,1 / B,brass,2", [2, 3]),
        ("Part,Wall,Unit / name,thickness,price / A,3,1 / B,4,2", [3, 2, 2]),
        ("pump,head,kw / P1,10,1 / P2,20,2 / motor,rpm,price / M1,3,4", [2, 1]),
        ("name,mass (kg) / A1,1 / A2,2 / name,mass (lb) / B1,3", [2, 1, 4]),
        ("name,mass / ,kg / A1,1 / A2,2 / ,lb / B1,3", [2, 1]),
        ("name,price / Tee,1 // Elbow,see Tee / Cap,3", [1, 1, 3]),
        ("d,price,d,price / 50,1,80,2", [1]),
        ("a,b / x,1 / y,2,5 / z,3", [2]),
        ("a,b / x,1,7 / y,2,5", [2]),
        ('a,b / x,1 / "y,2 / z,3', [2]),
        ('a,b / x,1 / "y,2 / z",3 / w,4', [3]),
        ("name,price / J1,20 / Total,45 / J3,30", [2, 3]),
        ("name,efficiency / A,85% / B,90 / C,92%", [3]),
        ("a;b / x;€5 / y;$6", [2]),
    ],
)
def test_every_option_that_a_refusal_names_then_works(read, content, counts):
    with pytest.raises(TableError) as refusal:
        read(lines(content))
    offers = options_in(str(refusal.value))
    assert [len(read(lines(content), **options)) for options in offers] == counts


def test_a_delimiter_can_be_named(read):
    assert read("d:price\n50:1,5\n", delimiter=":") == [{"d": 50, "price": 1.5}]


def test_the_stated_units_are_listed_and_converted(read):
    content = lines("name,Flow (gpm),bore,length / ,,in, / A,100,1 1/2,3 ft / B,-,2,600 mm")
    assert read(content).units == {"Flow (gpm)": "gpm", "bore": "in"}
    rows = read(content, units={"flow": "L/s", "bore": "mm", "length": "m"})
    assert rows == [
        {"name": "A", "Flow (L/s)": pytest.approx(6.30902), "bore": 38.1, "length": 0.9144},
        {"name": "B", "Flow (L/s)": None, "bore": 50.8, "length": 0.6},
    ]
    assert rows.units == {"Flow (L/s)": "L/s", "bore": "mm", "length": "m"}
    with pytest.raises(TableError, match="'gpm', which cannot be converted to 'kg'"):
        read(content, units={"flow": "kg"})
    with pytest.raises(TableError, match="states no unit"):
        read("d\n1\n", units={"d": "mm"})


FIGURES = st.tuples(st.integers(1, 900), st.integers(1, 900) | st.sampled_from(["", "-", "POA"]))


@settings(
    max_examples=100, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck)
)
@given(
    groups=st.lists(st.lists(FIGURES, min_size=2, max_size=4), min_size=1, max_size=3),
    extras=st.sets(st.sampled_from(["title", "units", "heading", "gap", "sum", "again", "note"])),
    label=st.sampled_from(["Subtotal", "Total", "Total series", "Summe", "Group total:"]),
)
def test_a_dressed_up_table_gives_its_plain_rows(read, groups, extras, label):
    def extra(kind, text):
        return [text] * (kind in extras)

    header = ["name;mass;price", *extra("units", ";kg;EUR")]
    plain, dressed = header[:1], [*extra("title", "Acme price list\n"), *header]
    for letter, group in zip("ABC", groups, strict=False):
        rows = [f"{letter}{n};{mass};{price}" for n, (mass, price) in enumerate(group)]
        plain += rows
        dressed += [*extra("heading", f"Series {letter}"), *rows]
        dressed += [*extra("sum", f"{label};{sum(mass for mass, _ in group)};"), *extra("gap", "")]
        dressed += header * ("again" in extras)
    dressed += extra("note", "Prices are net.")
    assert read("\n".join(dressed)) == read("\n".join(plain))
