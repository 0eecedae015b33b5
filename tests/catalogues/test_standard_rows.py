import pickle

import pytest

import harmonix as hx
from harmonix import catalogues
from harmonix.catalogues import ASTM_BARS, CONCRETE, HEA, HEB, IPE, METRIC_BARS, PE100, SCHEDULE_40

COUNTS = {"IPE": 18, "HEA": 24, "HEB": 24, "CONCRETE": 14, "METRIC_BARS": 12, "ASTM_BARS": 11}
COUNTS |= {"PE100": 30, "SCHEDULE_40": 23}


@pytest.mark.parametrize("name", COUNTS)
def test_each_catalogue_states_its_units_and_source(name):
    rows = getattr(catalogues, name)
    assert len(hx.Catalogue(rows).rows) == COUNTS[name]
    assert set(rows.units) == set(rows[0]) - {"name"}
    assert any(standard in rows.source for standard in ("EN ", "ISO ", "ASTM ", "ASME "))
    copy = pickle.loads(pickle.dumps(rows))
    assert (copy, copy.units) == (rows, rows.units)


# As public section tables print them, in centimetres and kg/m.
@pytest.mark.parametrize(
    ("row", "printed"),
    [
        (IPE["IPE80"], (7.64, 80.1, 20.0, 23.2, 8.49, 6.0)),
        (IPE["IPE200"], (28.48, 1943, 194.3, 220.6, 142.4, 22.4)),
        (IPE["IPE300"], (53.81, 8356, 557.1, 628.4, 603.8, 42.2)),
        (IPE["IPE400"], (84.46, 23130, 1156, 1307, 1318, 66.3)),
        (HEA["HEA100"], (21.2, 349, 72.8, 83.0, 134, 16.7)),
        (HEA["HEA140"], (31.4, 1033, 155.4, 173.5, 389.3, 24.7)),
        (HEB["HEB200"], (78.08, 5696, 569.6, 642.5, 2003, 61.3)),
        (HEB["HEB300"], (149.1, 25170, 1678, 1869, 8563, 117)),
    ],
)
def test_sections_match_the_printed_tables(row, printed):
    ours = (row.A / 1e2, row.Iy / 1e4, row.Wel_y / 1e3, row.Wpl_y / 1e3, row.Iz / 1e4, row.mass)
    assert ours == pytest.approx(printed, rel=0.003)


def test_a_misspelt_name_gets_a_suggestion():
    with pytest.raises(hx.HarmonixError, match="Did you mean 'IPE 300'"):
        IPE["IEP 300"]


def test_concrete_rounds_to_the_standard_s_table():
    tensile = [1.6, 1.9, 2.2, 2.6, 2.9, 3.2, 3.5, 3.8, 4.1, 4.2, 4.4, 4.6, 4.8, 5.0]
    moduli = [27, 29, 30, 31, 33, 34, 35, 36, 37, 38, 39, 41, 42, 44]
    assert [round(row.fctm, 1) for row in CONCRETE] == tensile
    assert [round(row.Ecm / 1000) for row in CONCRETE] == moduli
    assert [round(row.eps_cu2 * 1000, 1) for row in CONCRETE[8:]] == [3.5, 3.1, 2.9, 2.7, 2.6, 2.6]
    assert CONCRETE["C30/37"].fcm == 38


def test_bars_match_the_lists():
    bar = METRIC_BARS["25 mm"]
    assert (bar.area, bar.mass) == pytest.approx((490.9, 3.853), rel=2e-4)
    for bar in ASTM_BARS:
        assert bar.area == round(3.14159 * bar.diameter**2 / 4, 2)
        assert bar.mass == pytest.approx(3.14159 * bar.diameter**2 / 4 * 490 / 144, rel=0.002)


def test_pipes_match_the_lists():
    pipe = PE100["110 SDR 17"]
    assert (pipe.wall, pipe.bore, pipe.pn) == (6.6, 96.8, 10)
    assert all(0 <= pipe.wall - pipe.od / pipe.sdr + 0.05 < 0.25 for pipe in PE100)
    assert SCHEDULE_40["NPS 1 1/4"].nps == 1.25
    pipe = SCHEDULE_40["NPS 4"]
    assert (pipe.bore, pipe.mass) == pytest.approx((4.026 * 25.4, 16.07), rel=0.001)
