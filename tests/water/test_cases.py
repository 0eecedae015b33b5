"""Each loading is held against a file that is edited to it, and opened anew."""

import copy
import itertools
import pickle
import re

import openpyxl
import pytest

import harmonix as hx
from harmonix.errors import NetworkError
from harmonix.water import PipeSizing
from tests.networks import HILLSIDE, LOOP, MILLBROOK, PRICES, fresh_pressures, prices, saved

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

SIZED = LOOP.replace("0.0001", "200")
DAY = "[PATTERNS]\n 1 0.5 1.5 1\n Steady 1\n[TIMES]\n Duration 2\n"


def by_id(check, name):
    return {each.id: each for each in check.margins[name]}


def lowest(folder, text):
    pressures = fresh_pressures(folder, text)
    return min((pressures[name], name) for name in "ABC")


def with_draw(text, junction, flow):
    own = re.search(rf" {junction}  \d+  (\d+)", text)[1]
    return f"{text}[DEMANDS]\n {junction} {own}\n {junction} {flow} Steady\n"


def test_a_fire_comes_on_top_of_the_peak_and_no_multiplier_applies_to_it(tmp_path):
    text = f"{SIZED} Demand Multiplier 0.8\n{DAY}"
    path = saved(tmp_path, text)
    sizing = PipeSizing(path, prices(200), fire_flow=12, fire_pressure=20)
    check = sizing.check(sizing.largest)
    assert set(by_id(check, "fire_pressure")) == set("ABC")
    at_peak = f"{text} Pattern Start 1\n"
    for name, margin in by_id(check, "fire_pressure").items():
        pressure, junction = lowest(tmp_path, with_draw(at_peak, name, 12 / 0.8))
        assert (margin.value, margin.junction) == (pytest.approx(pressure, abs=1e-6), junction)
        assert (margin.time, margin.case) == (3600, f"a fire at {name}")
        most = check.available_fire_flow[name]
        assert lowest(tmp_path, with_draw(at_peak, name, most / 0.8))[0] >= 20
        assert lowest(tmp_path, with_draw(at_peak, name, 1.005 * most / 0.8))[0] < 20


def test_a_hydrant_without_demand_is_checked_in_its_own_fire(tmp_path):
    path = saved(tmp_path, f"{SIZED}[TAGS]\n NODE D fire\n")
    sizing = PipeSizing(
        path, prices(200), fire_flow=5, fire_pressure=14, hydrants=["tag:fire", "A"]
    )
    check = sizing.check(sizing.largest)
    assert {m.id: m.junction for m in check.margins["fire_pressure"]} == {"D": "D", "A": "B"}
    assert not check.feasible
    assert check.available_fire_flow["D"] == 0


def test_a_pressure_driven_file_still_draws_the_whole_fire_flow(tmp_path):
    options = {"fire_flow": 60, "fire_pressure": 5, "min_delivery": 0}
    checks = []
    for extra in ("", " Demand Model PDA\n Required Pressure 40\n"):
        sizing = PipeSizing(saved(tmp_path, SIZED + extra), prices(200), **options)
        checks.append(sizing.check(sizing.largest).margins["fire_pressure"])
    assert checks[0] == checks[1]


@pytest.mark.parametrize("twist", ["", "CV", "[CONTROLS]\n LINK 2 OPEN IF NODE B BELOW 99\n"])
def test_each_outage_and_those_that_are_skipped(tmp_path, twist):
    text = (
        SIZED.replace("600  200  130  0  Open", "600 200 130 0 CV")
        if twist == "CV"
        else SIZED + twist
    )
    sizing = PipeSizing(saved(tmp_path, text), prices(200), outage_pressure=20)
    check = sizing.check(sizing.largest)
    assert check.skipped_outages == ["1", "5"]
    assert set(by_id(check, "outage_pressure")) == set("234")
    for name, margin in by_id(check, "outage_pressure").items():
        expected = lowest(tmp_path, f"{SIZED}[STATUS]\n {name} Closed\n")[0]
        assert margin.value == pytest.approx(expected, abs=1e-3)


def test_an_outage_behind_a_check_valve_is_skipped(tmp_path):
    text = SIZED.replace("400  200  130  0  Open", "400 200 130 0 CV")
    sizing = PipeSizing(saved(tmp_path, text), prices(200), outage_pressure=20)
    assert sizing.check(sizing.largest).skipped_outages == ["1", "2", "5"]


def test_an_outage_makes_the_search_build_the_loop(tmp_path):
    path, offer = saved(tmp_path, LOOP), prices(0, 150, 250)
    for options, is_built in [({}, False), ({"outage_pressure": 10}, True)]:
        sizing = PipeSizing(path, offer, min_pressure=10, **options)
        result = hx.minimize(
            sizing.objective, sizing.space, max_evals=12, seed=1, start=[sizing.largest]
        )
        assert all(sizing.diameters(result.design)[name] for name in "234") == is_built


def test_every_column_of_a_case(tmp_path):
    table = (
        "Case,Node,Demand (m3/h),extra demand,Min pressure,multiplier,time,closed,max velocity\n"
        "x,,,,12,2,2:00,4,9\nx,A,18,,,,,,\nx,B,,3,11,,,,\nx,D,0,1,-9,,,,\n"
    )
    cases = saved(tmp_path, table, "cases.csv")
    sizing = PipeSizing(saved(tmp_path, SIZED + DAY), prices(200), cases=cases)
    margins = by_id(sizing.check(sizing.largest), "min_pressure")
    assert {name: each.limit for name, each in margins.items()} == {
        "A": 12,
        "B": 11,
        "C": 12,
        "D": -9,
    }
    edited = f"{SIZED}[DEMANDS]\n A 5\n B 33\n C 20\n D 1\n[STATUS]\n 4 Closed\n"
    expected = fresh_pressures(tmp_path, edited)
    for name, each in margins.items():
        assert (each.value, each.case, each.time) == (
            pytest.approx(expected[name], abs=1e-3),
            "x",
            7200,
        )
    assert list(sizing.objective(sizing.largest).constraints) == [
        "x: min_pressure",
        "x: max_velocity",
    ]


def test_a_shut_pump_stays_shut_whatever_its_controls_say(tmp_path):
    text = HILLSIDE.read_text().replace(
        "[END]", "[CONTROLS]\n LINK Pump OPEN IF NODE Hill BELOW 9\n"
    )
    cases = [{"case": "power cut", "closed": "Pump", "time": 0}, {"case": "night", "time": 0}]
    sizing = PipeSizing(saved(tmp_path, text), PRICES, min_pressure=20, cases=cases)
    constraints = sizing.objective(sizing.design()).constraints
    without = HILLSIDE.read_text().replace("[END]", "[STATUS]\n Pump Closed\n")
    for name, edited in [("power cut", without), ("night", text)]:
        limit, expected = constraints[f"{name}: min_pressure"], fresh_pressures(tmp_path, edited)
        assert list(limit.value) == pytest.approx(
            [expected[each] for each in limit.labels], abs=1e-3
        )


def test_a_case_that_cuts_a_junction_off_is_never_feasible(tmp_path):
    cases = [{"case": "works", "closed": "2 4", "max_velocity": 99}]
    sizing = PipeSizing(saved(tmp_path, SIZED), prices(200), cases=cases)
    assert (
        "B is disconnected from every tank and reservoir in the case 'works'"
        in sizing.check(sizing.largest).fault
    )
    assert not hx.minimize(sizing.objective, sizing.space, max_evals=1).feasible


def test_each_junction_shows_the_case_that_governs_it(tmp_path):
    cases = [
        {"case": "west", "junction": "B", "extra_demand": 9},
        {"case": "easy", "min_pressure": 1},
    ]
    cases.append({"case": "west", "junction": "C", "min_pressure": 2})
    sizing = PipeSizing(saved(tmp_path, SIZED), prices(200), min_pressure=30, cases=cases)
    margins = by_id(sizing.check(sizing.largest), "min_pressure")
    assert {name: each.case for name, each in margins.items()} == {
        "A": "west",
        "B": "west",
        "C": None,
    }


def test_the_search_equals_brute_force_under_all_loadings(tmp_path):
    options = {"min_pressure": 30, "fire_flow": 15, "fire_pressure": 20, "outage_pressure": 15}
    sizing = PipeSizing(
        saved(tmp_path, LOOP), prices(100, 150, 250), pipes="1-4", groups={"g": "4,5"}, **options
    )
    every = itertools.product([100, 150, 250], repeat=4)
    designs = [sizing.design(dict(zip("1234", each, strict=True))) for each in every]
    best = min(check.cost for check in map(sizing.check, designs) if check.feasible)
    result = hx.minimize(
        sizing.objective, sizing.space, max_evals=30, seed=1, start=[sizing.largest]
    )
    assert result.objective == best


def town(**options):
    loadings = {"fire_flow": 16, "fire_pressure": 14, "outage_pressure": 10, "min_pressure": 25}
    files = MILLBROOK / "town.inp", MILLBROOK / "prices.csv"
    return PipeSizing(*files, cases=MILLBROOK / "cases.csv", **loadings | options)


def test_a_sweep_does_not_depend_on_earlier_ones_or_on_workers():
    def values(objective, design):
        return objective.analyse(design)["values"].tobytes()

    sizing, shared = town(), town(workers=2)
    designs = [sizing.largest, *sizing.space.sample(4, seed=1)]
    afresh = [values(pickle.loads(pickle.dumps(sizing.objective)), each) for each in designs]
    assert [values(sizing.objective, each) for each in reversed(designs)] == afresh[::-1]
    assert [values(shared.objective, each) for each in designs] == afresh
    assert (
        copy.deepcopy(shared).check(designs[0]).available_fire_flow
        == shared.check(designs[0]).available_fire_flow
    )
    shared._sweep.close()


def test_tanks_must_refill_when_asked():
    free, bound = (
        PipeSizing(HILLSIDE, PRICES, min_pressure=25, refill_tanks=f) for f in (False, True)
    )
    throttled = free.largest | {"P1": free.design({"P1": 150})["P1"]}
    assert free.check(throttled).feasible
    assert "tank Hill ends" in str(bound.check(throttled))
    assert not bound.check(throttled).feasible
    assert bound.check(bound.largest).feasible


def test_what_fails_at_the_largest_sizes_can_be_left_out(tmp_path):
    text = re.sub("[46]00  200", "6000  200", SIZED).replace(" D  45  0", " D  45  1")
    path = saved(tmp_path, text)
    options = {"min_pressure": 20, "fire_flow": 15, "fire_pressure": 25}
    whole = PipeSizing(path, prices(200), **options)
    assert all(each.margin < 0 for each in whole.check(whole.largest).margins["fire_pressure"])
    sizing = PipeSizing(path, prices(200), skip_impossible=True, **options)
    check = sizing.check(sizing.largest)
    assert check.left_out == {
        "fire_pressure at": ["D"],
        "min_pressure at": ["D"],
        "hydrants": ["B", "D"],
    }
    assert check.feasible
    assert "only without the limits that were left out" in " ".join(str(check).split())


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("case,junction,min_pressure\nx,A,9\nx,Q,9", "row 3: the network has no junction 'Q'"),
        ("case,closed,min_pressure\nx,9,9", "row 2: the network has no link '9'"),
        ("case,multiplier,min_pressure\nx,1,9\ny,2,", "row 3: the case 'y' has no limit"),
        (
            "case,multiplier,min_pressure\nx,1,9\nx,2,9",
            "multiplier twice: 1 in .*row 2 and 2 in .*row 3",
        ),
        ("case,junction,demand,min_head\nx,A,1,9\nx,A,2,9", "demand of junction 'A' twice"),
        (
            "case,junction,extra_demand,min_head\nx,A,1,9\nx,A,1,9",
            "extra_demand of junction 'A' twice",
        ),
        ("case,junction,demand,min_head\nx,A,1,9\nx,,2,9", "row 3: 'junction' is empty"),
        ("case,junction,min_head\nx,A,9\n,B,9", "row 3: 'case' is empty"),
        ("case,junction,min_head\nPeak,A,9\npeak,B,9", "row 3: is the case 'peak' the same"),
        ("case,time,min_head\nx,noon,9", "row 2: 'time' is noon"),
        ("case,multiplier,min_head\nx,-1,9", "row 2: 'multiplier' is -1"),
        ("case,multiplier,min_head\nx,+20%,9", r"row 2: 'multiplier' is \+20%.*1.2 for 20% more"),
        ("case,multiplier,min_head\nx,+150%,9", "1.2 for 20% more"),
        ("case,multiplier,min_head\nx,-10%,9", "0.9 for 10% less"),
        ("case,multiplier,min_head\nx,1.5,9\ny,20 %,9", "row 3: .*plain factor"),
        ("case,peak factor (%),min_head\nx,20,9", "plain factor"),
        ("case,multiplyer,min_head\nx,2,9", "cannot have a column 'multiplyer'"),
        ("case,junction,flow,min_head\nx,A,2,9", "demand='flow' or .*extra_demand='flow'"),
        ("case,min_pressure,max_pressure\nx,9,8", "row 2: in the case 'x', at junction 'A'"),
    ],
)
def test_a_bad_case_is_refused_with_its_row(tmp_path, table, words):
    with pytest.raises(NetworkError, match=words):
        PipeSizing(saved(tmp_path, SIZED), prices(200), cases=saved(tmp_path, table, "cases.csv"))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"fire_flow": 9}, "Give both"),
        ({"fire_flow": 0, "fire_pressure": 9}, "fire_flow is 0"),
        ({"fire_flow": 9, "fire_pressure": 9, "hydrants": "R"}, "'R' is a tank"),
        ({"fire_flow": 9, "fire_pressure": 9, "hydrants": "tag:x"}, "no junction has the tag"),
        ({"outages": "2"}, "--outage-pressure"),
        ({"outage_pressure": 9, "outages": "1"}, "Every outage would cut a junction off"),
        ({"refill_tanks": True}, "has no tank"),
    ],
)
def test_a_bad_loading_is_refused(tmp_path, options, words):
    with pytest.raises(NetworkError, match=words):
        PipeSizing(saved(tmp_path, SIZED), prices(200), **options)


def test_a_multiplier_of_120_percent_is_one_of_1_2(tmp_path):
    def margins(cell):
        cases = saved(tmp_path, f"case,multiplier,min_head\nx,{cell},9", "cases.csv")
        sizing = PipeSizing(saved(tmp_path, SIZED), prices(200), cases=cases)
        return hx.minimize(sizing.objective, sizing.space, max_evals=1).best.constraints

    assert str(margins("120%")) == str(margins("1.2")) != str(margins("1"))


@pytest.mark.parametrize("table", ["case,flow,min_head\nx,2,9", "case,colour,min_head\nx,2,9"])
def test_advice_on_columns_names_the_python_argument(tmp_path, table):
    with pytest.raises(NetworkError, match=r"--column.*Python.*columns="):
        PipeSizing(saved(tmp_path, SIZED), prices(200), cases=saved(tmp_path, table, "cases.csv"))


def test_a_spreadsheet_s_percentage_is_no_plain_multiplier(tmp_path):
    book = openpyxl.Workbook()
    for row in ["case", "multiplier", "min_head"], ["x", 0.2, 9]:
        book.active.append(row)
    book.active["B2"].number_format = "0%"
    book.save(tmp_path / "cases.xlsx")
    assert hx.read_table(tmp_path / "cases.xlsx")[0]["multiplier"] == 0.2
    with pytest.raises(NetworkError, match=r"is 20%.*plain factor"):
        PipeSizing(saved(tmp_path, SIZED), prices(200), cases=tmp_path / "cases.xlsx")
