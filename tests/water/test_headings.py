import pytest

from harmonix.errors import NetworkError, TableError
from harmonix.water import PipeSizing
from tests.networks import LOOP, prices, saved


def rows_of(folder, table, extra="", **options):
    offer = saved(folder, table, "prices.csv")
    sizing = PipeSizing(saved(folder, LOOP + extra), offer, min_pressure=30, **options)
    return [tuple(row.values()) for row in sizing._sized.catalogues["1"].rows]


def limits_of(folder, table, extra="", **options):
    limits = saved(folder, table, "limits.csv")
    sizing = PipeSizing(saved(folder, LOOP + extra), prices(200), limits=limits, **options)
    return {name: each[0].limit for name, each in sizing.check(sizing.largest).margins.items()}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("table", "extra", "row"),
    [
        ("Diameter (mm),Unit Cost (€/m)\n100,41", "", (100, 41)),
        ("Inside diameter,Cost,C factor\n100,41,90", "", (100, 41, 90)),
        ("diameter,price,Roughness coefficient\n100,41,90", "", (100, 41, 90)),
        ("diameter,price,Hazen-Williams C\n100,41,90", "", (100, 41, 90)),
        ("diameter,price\nmm,Rs/m\n100,41", "", (100, 41)),
        ("diameter,price\nin,$/LF\n4,3.048", "", (101.6, 10)),
        ("Diameter [m],Price (EUR)\n0.1,41", "", (100, 41)),
        ("diameter (mm),price ($/m)\n254,10", " Units GPM", (10, 3.048)),
        ("diameter,price,ks (mm)\n4,10,0.3048", " Units GPM\n Headloss D-W", (4, 10, 1)),
        ("diameter,price\n10 cm,41\n6 in,50", "", (100, 41)),
    ],
)
def test_a_price_list_comes_in_the_network_s_units(tmp_path, table, extra, row):
    text = LOOP.replace(" Units  LPS\n", "") if "Units" in extra else LOOP
    path = saved(tmp_path, (text + extra).replace("130", "1" if "D-W" in extra else "130"))
    sizing = PipeSizing(path, saved(tmp_path, table, "prices.csv"), min_pressure=30)
    assert tuple(sizing._sized.catalogues["1"].rows[0].values()) == pytest.approx(row)


def test_fractions_are_inches_and_no_bores(tmp_path):
    with pytest.warns(UserWarning, match="not a bore"):
        rows = rows_of(tmp_path, "diameter,price\n3/4,3\n1,4\n1 1/4,5\n2,8\n")
    assert [diameter for diameter, _ in rows] == [19.05, 25.4, 31.75, 50.8]


def test_unused_columns_are_listed_and_any_can_be_named(tmp_path):
    table = "OD,ID,Laid,Material\n110,96.8,41,PE\n"
    with pytest.warns(UserWarning, match="not used: 'OD', 'Material'"):
        assert rows_of(tmp_path, table, columns={"diameter": "ID", "price": "Laid"}) == [(96.8, 41)]


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("OD,price\n110,41", "--column diameter='OD'"),
        ("Diameter,ID,price\n110,96.8,41", "could be 'Diameter' or 'ID'"),
        ("diameter,Pipe cost,Unit price\n100,1,2", "could be 'Pipe cost' or 'Unit price'"),
        ("diameter,price,roughness,C factor\n100,41,140,90", "could be 'roughness' or 'C factor'"),
        ("diameter,price,unit\n100,41,LF", "speaks of LF"),
        ("diameter,price,k\n100,41,0.1", "--column roughness='k'"),
        ("diameter,price,roughness (mm)\n100,41,0.1", "That is a height"),
        ("diameter,price,Manning n\n100,41,0.011", "formula C-M, and the network uses H-W"),
        ("diameter,price (EUR/kg)\n100,41", "cannot be converted"),
        ("diameter (furlongs),price\n100,41", "cannot be converted"),
    ],
)
def test_a_price_list_that_is_not_clear_is_refused(tmp_path, table, words):
    with pytest.raises(NetworkError, match=words):
        rows_of(tmp_path, table)


@pytest.mark.parametrize(
    ("table", "extra", "limits"),
    [
        ("junction,min_pressure (bar)\nA,3", "", {"min_pressure": 30.59}),
        (
            "Node,Minimum Pressure,Pmax\n,kPa,psi\nA,300,100",
            "",
            {"min_pressure": 30.59, "max_pressure": 70.31},
        ),
        ("ID,Required pressure (m)\nA,30", " Pressure PSI", {"min_pressure": 42.65}),
        ("junction,min pressure\nA,2 bar\nB,1 m", " Pressure KPA", {"min_pressure": 200}),
        ("junction,min head (ft)\nA,100", "", {"min_head": 30.48}),
    ],
)
def test_limits_come_in_the_network_s_units(tmp_path, table, extra, limits):
    assert limits_of(tmp_path, table, extra) == pytest.approx(limits, abs=0.01)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("junction,Pressure (bar)\nA,3", "min_pressure='Pressure .bar.' or .*max_pressure="),
        ("junction,max_pressure,pressure\nA,90,3", "min_pressure='pressure'"),
        ("junction,min_pressure,unit\nA,3,bar", "speaks of bar"),
        ("All pressures in bar\n\njunction,min_pressure\nA,3", "speaks of bar"),
        ("junction,min_head (bar)\nA,3", "cannot be converted"),
        ("junction,min_head,max_velocity\nA,3,1", "cannot have a column 'max_velocity'"),
    ],
)
def test_limits_that_are_not_clear_are_refused(tmp_path, table, words):
    with pytest.raises(NetworkError, match=words):
        limits_of(tmp_path, table)


def test_a_case_is_not_taken_for_a_total(tmp_path):
    table = saved(tmp_path, "case,junction,demand\nx,A,5\ny,B,5\nSubtotal,C,10\n", "cases.csv")
    with pytest.raises(TableError, match=r"row 4 .*keep=\[4\]"):
        PipeSizing(saved(tmp_path, LOOP), prices(200), min_pressure=1, cases=table)


def test_a_named_column_of_limits(tmp_path):
    columns = {"junction": "Where", "max_pressure": "Pressure"}
    assert limits_of(tmp_path, "Where,Pressure\nA,55\n", columns=columns) == {"max_pressure": 55}
