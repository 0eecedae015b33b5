import itertools

import pytest

import harmonix as hx
from harmonix.errors import NetworkError
from harmonix.water import PipeSizing
from tests.networks import LOOP, MILLBROOK, fresh_pressures, saved

OLD = LOOP.replace("0.0001  130", "150  70").replace("800  150", "800  200")


def sizing_of(folder, table, **options):
    offer = saved(folder, f"for,action,diameter,price,roughness\n{table}", "prices.csv")
    return PipeSizing(saved(folder, OLD), offer, min_pressure=20, **options)


def options_of(sizing):
    return {
        name: [row.name for row in sizing._sized.catalogues[name].rows] for name in sizing.largest
    }


def test_each_pipe_is_offered_its_own_rows_by_rising_capacity(tmp_path):
    table = "1 2,keep,,0,\n1-3,line,150,5,120\n1-3,line,200,7,120\n3,,150,9,140\n1,new,180,20,140\n"
    assert options_of(sizing_of(tmp_path, table)) == {
        "1": ["kept 200", "180 (roughness 140)", "lined 200 (roughness 120)"],
        "2": ["kept 150", "lined 150 (roughness 120)"],
        "3": ["lined 150 (roughness 120)", "150 (roughness 140)"],
    }


def test_a_least_size_and_a_dearer_street(tmp_path):
    sizing = sizing_of(tmp_path, "2-5,,100,1,\n,,200,2,\n3,,200,9,\n")
    assert options_of(sizing)["1"] == ["200"]
    assert sizing.check(sizing.largest).cost == 1900 * 2 + 500 * 9


def test_a_group_is_lined_each_at_its_own_price(tmp_path):
    sizing = sizing_of(
        tmp_path, ",keep,,0,\n,line,150,5,120\n,line,200,7,120\n", groups={"g": "1,2"}, pipes=[]
    )
    assert sizing.diameters(sizing.largest) == {"1": 200, "2": 150}
    assert sizing.check(sizing.largest).cost == 800 * 7 + 600 * 5
    assert sizing.check(sizing.design()).cost == 0


def test_the_schedule_and_the_file_say_what_is_done(tmp_path):
    sizing = PipeSizing(MILLBROOK / "town.inp", MILLBROOK / "prices.csv", min_pressure=5)
    design = sizing.design(
        {"S1": 200, "D1": 150, **dict.fromkeys(["E1", "E2", "E3", "E4", "E5", "E6"], 100)}
    )
    design["T2"] = next(row for row in sizing._sized.catalogues["T2"].rows if row.action == "line")
    check = sizing.check(design)
    work = {
        row["pipe"]: (row["work"], row["diameter"], row["roughness"], row["cost"])
        for row in check.schedule
    }
    assert [work[name] for name in ("T1", "T2", "S1", "D1", "D2", "E6")] == [
        ("keep", 200, 75, 0),
        ("line", 200, 115, 650 * 80),
        ("replace", 200, 130, 620 * 175),
        ("duplicate", 150, 130, 900 * 130),
        ("not built", None, None, 0),
        ("new", 100, 130, 330 * 95),
    ]
    sizing.write_schedule(design, tmp_path / "work.xlsx")
    assert sum(row.cost for row in hx.read_table(tmp_path / "work.xlsx")) == check.cost
    sizing.write(design, tmp_path / "sized.inp")
    at_peak = (tmp_path / "sized.inp").read_text().replace("[TIMES]", "[TIMES]\n Pattern Start 16")
    expected = fresh_pressures(tmp_path, at_peak)
    for each in check.margins["min_pressure"]:
        assert each.value == pytest.approx(expected[each.id], abs=1e-3)


@pytest.mark.parametrize(
    ("table", "options", "words"),
    [
        ("9,new,100,1,", {}, "row 2: the network has no pipe '9'"),
        ("1,lien,200,1,99", {}, "row 2: 'action' is lien. Did you mean 'line'"),
        ("1,duplicate,200,1,99", {}, "Draw the duplicate"),
        ("1,line,200,1,", {}, "row 2: 'roughness' is empty"),
        ("1,keep,,0,99", {}, "A kept pipe has its own"),
        ("1,line,150,1,99", {}, "No row of the price list is for pipe '1'"),
        ("1,new,150,1,", {"pipes": "1,2"}, "No row of the price list is for pipe '2'"),
        ("1,new,150,1,\n2,new,200,1,", {"groups": {"g": "1,2"}}, "all the pipes of the group 'g'"),
        ("1 2,new,150,1,\n2,new,150,2,", {}, "150 twice for pipe '2'"),
    ],
)
def test_a_mistake_is_named(tmp_path, table, options, words):
    with pytest.raises(NetworkError, match=words):
        sizing_of(tmp_path, table, **options)


@pytest.mark.parametrize("most", [1, 2])
def test_only_new_pipes_count_toward_the_most_sizes(tmp_path, most):
    table = "1-4,new,100,3,130\n1-4,new,180,6,130\n1-4,new,250,9,130\n4,new,0,0,\n2,keep,,0,\n"
    sizing = sizing_of(tmp_path, table, max_sizes=most)
    rows = (each.rows for each in sizing._sized.catalogues.values())
    checks = [
        sizing.check(dict(zip("1234", each, strict=True))) for each in itertools.product(*rows)
    ]
    best = min(
        check.cost
        for check in checks
        if check.feasible
        and len({row["diameter"] for row in check.schedule if row["cost"]}) <= most
    )
    assert (
        hx.minimize(sizing.objective, sizing.space, max_evals=144, seed=1, target=best).objective
        == best
    )
