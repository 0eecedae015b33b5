"""Every bundled shape's figures agree with its own geometry."""

import math
import pickle
import re
from fractions import Fraction

import numpy as np
import pytest
from pytest import approx

import harmonix as hx
from harmonix import catalogues
from harmonix.catalogues import HSS, ROUND_HSS, UB, UC, L, W
from harmonix.catalogues.steel import i_section

COUNTS = {"W": 289, "HSS": 525, "ROUND_HSS": 189, "L": 137, "UB": 107, "UC": 46}
POUNDS_PER_FOOT = 490 / 144  # Of a square inch of steel


def sizes_in(name):
    return [float(sum(map(Fraction, part.split("-")))) for part in re.findall(r"[\d./-]+", name)]


@pytest.mark.parametrize("name", COUNTS)
def test_each_series_is_whole_and_lightest_first(name):
    rows = getattr(catalogues, name)
    assert len(hx.Catalogue(rows).rows) == COUNTS[name]
    assert set(rows.units) == set(rows[0]) - {"name"}
    assert "AISC" in rows.source or "BS 4-1" in rows.source
    weights = [row.get("weight") or row.mass for row in rows]
    assert weights == sorted(weights)
    assert pickle.loads(pickle.dumps(rows)) == rows


def test_w_shapes_agree_with_their_dimensions():
    for row in W:
        drawn = i_section(row.d, row.bf, row.tw, row.tf, row.k - row.tf)
        computed = [drawn[column] for column in ("A", "Iy", "Iz", "Wel_y", "Wpl_y")]
        assert [row.area, row.Ix, row.Iy, row.Sx, row.Zx] == approx(computed, rel=0.025), row.name
        assert row.weight == sizes_in(row.name)[1] == approx(row.area * POUNDS_PER_FOOT, rel=0.015)
        assert row.ho == approx(row.d - row.tf, rel=0.01)
        assert row.Cw == approx(row.Iy * row.ho**2 / 4, rel=0.02)
        assert row.rts**2 == approx(math.sqrt(row.Iy * row.Cw) / row.Sx, rel=0.02)
        assert row.Sy == approx(2 * row.Iy / row.bf, rel=0.015)
        assert 1.5 < row.Zy / row.Sy < 1.7
        assert 0.9 < 3 * row.J / (2 * row.bf * row.tf**3 + row.ho * row.tw**3) < 1.5


def rounded_box(height, width, radius):
    """Return the area, inertia and plastic modulus, by summing strips."""
    y = (np.arange(2000) + 0.5) * height / 4000
    into_corner = np.maximum(y - height / 2 + radius, 0)
    strips = (width - 2 * radius + 2 * np.sqrt(radius**2 - into_corner**2)) * height / 2000
    return np.array([strips.sum(), strips @ y**2, strips @ y])


def test_rectangular_tubes_agree_with_their_dimensions():
    for row in HSS:
        t = row.tdes
        assert [row.Ht, row.B, row.tnom] == approx(sizes_in(row.name), rel=0.005), row.name
        assert [t, row.h, row.b] == approx([0.93 * row.tnom, row.Ht - 3 * t, row.B - 3 * t], 0.01)
        for h, b, listed in ((row.Ht, row.B, (row.Ix, row.Zx)), (row.B, row.Ht, (row.Iy, row.Zy))):
            drawn = rounded_box(h, b, 2 * t) - rounded_box(h - 2 * t, b - 2 * t, t)
            assert [row.area, *listed] == approx(drawn, rel=0.01), row.name
        assert 1.03 < row.weight / (row.area * POUNDS_PER_FOOT) < 1.09  # Of the nominal wall
        enclosed = (row.Ht - t) * (row.B - t)
        assert approx(2 * t * enclosed**2 / (row.Ht + row.B - 2 * t), rel=0.04) == row.J


def test_round_tubes_agree_with_their_dimensions():
    for row in ROUND_HSS:
        outer, wall = sizes_in(row.name)
        inner = outer - 2 * row.tdes
        inertia = math.pi * (outer**4 - inner**4) / 64
        drawn = [outer, math.pi * (outer**2 - inner**2) / 4, inertia, (outer**3 - inner**3) / 6]
        assert [row.OD, row.area, row.Ix, row.Zx] == approx(drawn, rel=0.012), row.name
        assert approx(2 * inertia, rel=0.012) == row.J
        assert row.weight == approx(math.pi * (outer - wall) * wall * POUNDS_PER_FOOT, rel=0.01)


def test_angles_agree_with_their_dimensions():
    for row in L:
        long, short, t = sizes_in(row.name)
        assert [row.b, row.d, row.t] == approx([long, short, t], rel=0.005), row.name
        area = t * (long + short - t)
        assert [row.area, row.weight / POUNDS_PER_FOOT] == approx([area, area], rel=0.05), row.name
        for upright, flat, listed in (
            (long, short, (row.y, row.Ix)),
            (short, long, (row.x, row.Iy)),
        ):
            centroid = t * (upright**2 + (flat - t) * t) / (2 * area)
            inertia = t * (upright**3 + (flat - t) * t**2) / 3 - area * centroid**2
            assert listed == approx((centroid, inertia), rel=0.04), row.name


@pytest.mark.parametrize("rows", [W, HSS, ROUND_HSS, L], ids=lambda rows: rows[0].name)
def test_radii_of_gyration_agree_with_the_inertias(rows):
    for row in rows:
        for axis in (axis for axis in "xyz" if f"r{axis}" in row):
            assert row[f"r{axis}"] == approx(math.sqrt(row[f"I{axis}"] / row.area), 0.02), row.name


def test_british_sections_weigh_what_their_names_say():
    for row in UB + UC:
        assert row.mass == approx(sizes_in(row.name)[2], abs=0.6, rel=0.004), row.name


# As section tables print them, in centimetres, with Iw in dm^6.
@pytest.mark.parametrize(
    ("row", "printed"),
    [
        (UB["UB 203x133x25"], (32.0, 2340, 308, 258, 70.9, 5.96, 0.0294)),
        (UB["UB 457x191x67"], (85.5, 29_400, 1450, 1470, 237, 37.1, 0.705)),
        (UB["UB 914x419x388"], (494, 720_000, 45_400, 17_700, 3340, 1730, 88.9)),
        (UC["UC 254x254x73"], (93.1, 11_400, 3910, 992, 465, 57.6, 0.562)),
        (UC["UC 356x406x634"], (808, 275_000, 98_100, 14_200, 7110, 13_700, 38.8)),
    ],
)
def test_british_sections_match_the_printed_tables(row, printed):
    ours = np.array([row.A, row.Iy, row.Iz, row.Wpl_y, row.Wpl_z, row.It, row.Iw])
    assert ours / [1e2, 1e4, 1e4, 1e3, 1e3, 1e4, 1e12] == approx(printed, rel=0.004)
