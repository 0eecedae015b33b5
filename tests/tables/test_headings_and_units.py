import pytest

from harmonix.errors import TableError
from harmonix.tables.conversion import factor, number_in
from harmonix.tables.headings import Field, match_columns


# The factors of NIST Special Publication 811, to its seven digits.
@pytest.mark.parametrize(
    ("unit", "wanted", "expected"),
    [
        ("inches", "mm", 25.4),
        ('"', "mm", 25.4),
        ("µm", "mm", 0.001),
        ("psi", "kPa", 6.894757),
        ("ksi", "N/mm²", 6.894757),
        ("kgf/cm2", "kPa", 98.0665),
        ("ft H2O", "kPa", 2.989067),
        ("m.c.a.", "kPa", 9.80665),
        ("mWS", "mH₂O", 1),
        ("gpm", "l/s", 0.0630902),
        ("m³/h", "L/min", 1000 / 60),
        ("m3 h-1", "CMH", 1),
        ("MGD", "m^3/s", 0.04381264),
        ("lb/ft", "kg/m", 1.488164),
        ("in4", "cm⁴", 41.62314),
        ("10^6 mm4", "cm4", 100),
        ("x10³ mm³", "cm3", 1),
        ("kip-ft", "kN·m", 1.355818),
        ("hp", "kW", 0.7456999),
        ("$/LF", "/m", 3.280840),
        ("per foot", "/ft", 1),
        ("Rs/m", "/m", 1),
        ("KSh/m", "/ft", 0.3048),
        ("EUR per 100 m", "€/m", 0.01),
    ],
)
def test_a_unit_is_converted(unit, wanted, expected):
    assert factor(unit, wanted) == pytest.approx(expected, rel=1e-6)
    assert factor(wanted, unit) == pytest.approx(1 / expected, rel=1e-6)


@pytest.mark.parametrize(
    ("unit", "wanted"),
    [
        ("bara", "bar"),
        ("psia", "kPa"),
        ("mPa", "MPa"),
        ("kg/m", "/m"),
        ("€/kg", "/m"),
        ("€/m2", "/m"),
        ("$", "€"),
        ("°F", "°C"),
        ("ton", "kg"),
        ("m/", "mm"),
        ("oz/ft", "kg/m"),
    ],
)
def test_a_unit_that_is_unknown_or_of_another_kind_is_refused(unit, wanted):
    with pytest.raises(TableError, match="cannot be converted"):
        number_in({f"x [{unit}]": 1}, f"x [{unit}]", wanted)


@pytest.mark.parametrize(
    "content",
    [
        "name,bore (in)\nA,1.5\n",
        "name,bore_in\nA,1.5\n",
        "name,bore\n,inch\nA,1.5\n",
        "name,bore\nA,1 1/2\n",
        "name;bore\nA;3,81 cm\n",
        "name,bore (m)\nA,38.1mm\n",
        "name,bore\nA,38.1\n",
    ],
)
def test_a_unit_counts_wherever_it_is_stated(read, content):
    (row,) = read(content)
    assert number_in(row, list(row)[1], "mm") == 38.1


FIELDS = [
    Field("junction", "node|id", "junction=", required=True),
    Field("min_pressure", "(min|least) pressure", "least=", doubtful="pressure"),
    Field("max_pressure", "(max|greatest) pressure", "greatest=", doubtful="pressure"),
]


def test_headings_are_recognised_and_the_rest_listed():
    found, unused = match_columns(["NODE", "Least_Pressure [bar]", "Owner"], FIELDS)
    assert found == {"junction": "NODE", "min_pressure": "Least_Pressure [bar]"}
    assert unused == ["Owner"]
    assert match_columns(["ID", "Junction"], FIELDS) == ({"junction": "Junction"}, ["ID"])


@pytest.mark.parametrize(
    ("columns", "message", "chosen"),
    [
        (["Node", "ID"], "junction='Node' or junction='ID'", {"junction": "id"}),
        (["Place"], "junction=NAME", {"junction": "place"}),
        (["ID", "Pressure_m"], "least='Pressure_m' or greatest=", {"max_pressure": "pressure"}),
    ],
)
def test_a_doubt_names_an_option_that_settles_it(columns, message, chosen):
    with pytest.raises(TableError, match=message):
        match_columns(columns, FIELDS)
    assert match_columns(columns, FIELDS, chosen)[0][next(iter(chosen))] == columns[-1]
