import io

import pytest
from matplotlib.figure import Figure

import harmonix as hx
from harmonix.errors import NetworkError
from harmonix.water import PipeSizing
from tests.networks import HILLSIDE, LOOP, PRICES, prices, saved


def limits_of(sizing):
    margins = sizing.check(sizing.largest).margins
    return {name: {each.id: each.limit for each in places} for name, places in margins.items()}


def test_a_least_pressure_applies_where_there_is_demand_unless_told(tmp_path):
    path = saved(tmp_path, LOOP)
    usual = PipeSizing(path, prices(300), min_pressure=30, max_pressure=60)
    assert limits_of(usual) == {
        "min_pressure": dict.fromkeys("ABC", 30),
        "max_pressure": dict.fromkeys("ABCD", 60),
    }
    printed = " ".join(str(usual.check(usual.largest)).split())
    assert "the 3 junctions with demand, not at D" in printed
    strict = PipeSizing(path, prices(300), min_pressure=30, all_junctions=True)
    assert "Not feasible: junction D" in str(strict.check(strict.largest))


@pytest.mark.parametrize("section", ["[DEMANDS]\n D 0\n D 1", "[EMITTERS]\n D 0.1"])
def test_demand_categories_and_emitters_count_as_demand(tmp_path, section):
    sizing = PipeSizing(saved(tmp_path, LOOP + section), prices(300), min_pressure=30)
    assert "D" in limits_of(sizing)["min_pressure"]


def test_a_table_replaces_the_general_limit_and_its_ids_stay_text(tmp_path):
    path = saved(tmp_path, LOOP.replace(" D ", " 007 "))
    table = saved(tmp_path, "Junction,Min pressure,min_head\n007,5,\nB,,50\nA,35,\n", "limits.csv")
    assert limits_of(PipeSizing(path, prices(300), min_pressure=30, limits=table)) == {
        "min_pressure": {"A": 35, "B": 30, "C": 30, "007": 5},
        "min_head": {"B": 50},
    }


@pytest.mark.parametrize(
    ("options", "variables"),
    [
        ({"pipes": ["P9", "P2"]}, ["P2", "P9"]),
        ({"pipes": "P8-P10,P1"}, ["P1", "P8", "P9", "P10"]),
        ({"tags": "quay", "pipes": "P1"}, ["P1", "P14", "P15", "P16", "P17"]),
        ({"pipes": ["P2", "P6"], "groups": {"main": "tag:trunk"}}, ["main", "P6"]),
    ],
)
def test_choosing_the_pipes(options, variables):
    assert list(PipeSizing(HILLSIDE, PRICES, min_pressure=30, **options).largest) == variables


def test_a_group_shares_a_size_and_only_sized_pipes_cost():
    sizing = PipeSizing(HILLSIDE, PRICES, min_pressure=30, pipes="P7", groups={"g": ["P9", "P2"]})
    design = sizing.design({"P2": 200, "P7": 100})
    assert design in sizing.space
    assert sizing.diameters(design) == {"P2": 200, "P7": 100, "P9": 200}
    assert sizing.objective(design).objective == (510 + 480) * 104 + 560 * 41


def test_two_materials_may_share_a_diameter(tmp_path):
    offer = [
        {"diameter": 200, "price": 9, "roughness": 150},
        {"diameter": 200, "price": 5, "roughness": 60},
    ]
    sizing = PipeSizing(saved(tmp_path, LOOP), offer, min_pressure=30)
    result = hx.minimize(sizing.objective, sizing.space, max_evals=32, seed=1)
    assert [row.roughness for row in result.design.values()] == [150, 60, 60, 60, 60]


def test_the_largest_design_has_the_smoothest_of_the_largest_pipes(tmp_path):
    offer = [
        {"diameter": 200, "price": 5, "roughness": 150},
        {"diameter": 200, "price": 9, "roughness": 60},
    ]
    assert PipeSizing(saved(tmp_path, LOOP), offer, min_pressure=30).largest["1"].roughness == 150


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"pipes": ["P1", "P99"]}, "no pipe 'P99'"),
        ({"pipes": "P15-P99999999999"}, "no pipe 'P18'"),
        ({"pipes": "Pump"}, "'Pump' is a pump"),
        ({"pipes": []}, "no pipe to size"),
        ({"tags": "trnk"}, "Did you mean 'trunk'"),
        ({"groups": {"a": "P1-P2", "b": "P2-P3"}}, "'P2' is in the groups 'a' and 'b'"),
        ({"groups": {"P5": "P1-P2"}}, "'P5' has a pipe's id"),
        ({"min_pressure": None}, "No limit"),
        ({"min_pressure": float("nan")}, "min_pressure is nan"),
        ({"max_pressure": 20}, "above the greatest"),
        ({"max_velocity": 0}, "max_velocity is 0"),
        ({"limits": [{"junction": "Mil", "min_head": 9}]}, "row 1: .*Did you mean 'Mill'"),
        ({"limits": [{"junction": "Hill", "min_head": 9}]}, "'Hill' is a tank"),
        ({"limits": [{"junction": "Mill", "min_head": "9o"}]}, "row 1: 'min_head' is '9o'"),
        ({"limits": [{"junction": "Mill", "min_head": 9}] * 2}, "twice: row 1 and row 2"),
        ({"limits": [{"junction": "Mill", "min_head": 9, "max_presure": 5}]}, "'max_pressure'"),
        ({"limits": [{"junction": "Mill", "pressure": 9}]}, "min_pressure=.* or .*max_pressure="),
        ({"prices": [{"diameter": 100, "weight": 9}]}, "no column 'price'"),
        ({"prices": [{"diameter": 100, "price": None}]}, "row 1: 'price' is empty"),
        ({"prices": [{"diameter": -1, "price": 1}]}, "row 1: 'diameter' is -1"),
        ({"prices": [{"diameter": 99, "price": 1, "roughness": 0}]}, "'roughness' is 0"),
        ({"prices": prices(100, 150, 100)}, "100 twice: row 1 and row 3"),
        ({"prices": prices(0)}, "no diameter above 0"),
        ({"prices": []}, "no rows"),
    ],
)
def test_a_mistake_is_named(options, words):
    with pytest.raises(NetworkError, match=words):
        PipeSizing(HILLSIDE, **{"prices": PRICES, "min_pressure": 30} | options)


@pytest.mark.parametrize(
    ("units", "offer", "words"),
    [
        ("LPS", prices(4, 8, 12), "look like inches"),
        ("LPS", prices(0.1, 0.3), "look like metres"),
        ("GPM", prices(100, 300), "look like millimetres"),
        ("GPM", prices(50, 100, 150, 200), "look like millimetres"),
        ("LPS", [{"diameter": 100, "price": 1, "roughness": 0.01}], "head-loss formula, H-W"),
    ],
)
def test_a_price_list_in_other_units_is_pointed_out(tmp_path, units, offer, words):
    with pytest.warns(UserWarning, match=words):
        PipeSizing(saved(tmp_path, LOOP.replace("LPS", units)), offer, min_pressure=30)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("units", "offer"), [("CFS", (0, 36, 204)), ("CMH", (25.4, 609.6))])
def test_a_price_list_in_the_right_units_is_not(tmp_path, units, offer):
    sizing = PipeSizing(saved(tmp_path, LOOP.replace("LPS", units)), prices(*offer), min_head=1)
    assert sizing.largest["1"].diameter == offer[-1]


def test_a_draining_tank_is_pointed_out():
    sizing = PipeSizing(HILLSIDE, PRICES, min_pressure=25)
    throttled = sizing.largest | {"P1": sizing.design({"P1": 150})["P1"]}
    assert "lower than they began: Hill" in str(sizing.check(throttled))
    assert "lower than they began" not in str(sizing.check(sizing.largest))


@pytest.mark.parametrize("places", ["", "R 0 0\nA 1 0\nC 2 1\n[VERTICES]\n1 0.5 0.3"])
def test_the_map_draws_every_pipe_and_ids_stay_text(tmp_path, places):
    text = f"{LOOP}[COORDINATES]\n{places}".replace(" B ", r" $\oops{$ ")
    sizing = PipeSizing(saved(tmp_path, text), prices(0, 150, 300), min_pressure=30)
    design = sizing.design({"1": 300, "2": 150, "3": 150, "5": 150})
    ax = sizing.plot(design, Figure().add_subplot())
    ax.figure.savefig(io.BytesIO(), format="png")
    drawn = {each.get_label(): len(each.get_paths()) for each in ax.collections}
    assert (drawn["300 mm"], drawn["150 mm"], drawn["not built"]) == (1, 3, 1)
    assert r"$\oops{$" in [each.get_text() for each in ax.texts]
    assert len({tuple(each.xy) for each in ax.texts}) == 5
    assert ("schematic" in ax.get_title()) == (not places)
